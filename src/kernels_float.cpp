// The precompiled kernels in float. Each precision has a file, so that the two can build at once.
#include "catalogue_entries.h"
#include "general_kernel.h"

namespace fusemat::r {

template void add_entries<float>(Catalogue& catalogue);
template const Kernel& general_kernel<float>(const Program& program, Job job);

}  // namespace fusemat::r

// Tells the user of a GPU that is not used, and of costly transfers if
// `options(fusemat.transfers = "message")` asks for that.
#pragma once

#include <string>

#include <fusemat/abi/api.hpp>

namespace fusemat::r {

/// Chooses the default device if none is chosen. Once, if that passes over a GPU, it returns why.
/// Defined beside the runtime.
std::string take_device_note();

/// Before each operation that needs a device. It may run any R code.
void report_unused_gpu();

// Each may run any R code, so it comes after the transfer.
void report_download(uword bytes);

/// `bytes` have gone from a device to LAPACK on the host.
void report_host_decomposition(uword bytes);

/// Only if the same values have been uploaded before.
void report_upload(const void* values, uword bytes);

/// Returns whether it did.
bool report_comparison(uword bytes);

}  // namespace fusemat::r

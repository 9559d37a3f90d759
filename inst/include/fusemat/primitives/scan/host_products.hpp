// Running products of a column on the host, which are kept as total * 2^(400 * shifts).
#pragma once

#include <cmath>
#include <cstdint>

#include "../../abi/api.hpp"
#include "../../abi/compiler.hpp"

namespace fusemat::detail::host {

FUSEMAT_INLINE bool is_moderate(double x) {
  return std::abs(x) > 0x1p-400 && std::abs(x) < 0x1p400;
}

FUSEMAT_INLINE double moderated(double x, std::int64_t* shifts) {
  while (!is_moderate(x) && x != 0 && x - x == 0) {
    *shifts += std::abs(x) < 1 ? -1 : 1;
    x *= std::abs(x) < 1 ? 0x1p400 : 0x1p-400;
  }
  return x;
}

/// 2^(400 * shifts), as far as two shifts.
FUSEMAT_INLINE double scale_for(std::int64_t shifts) {
  return shifts < -1   ? 0x1p-800
         : shifts < 0  ? 0x1p-400
         : shifts == 0 ? 1
         : shifts < 2  ? 0x1p400
                       : 0x1p800;
}

/// Writes groups of four, which wait only once for the total before them, for as long as no step
/// leaves the range. Returns where it stopped. A result that is not `scaled` may leave it, as the
/// true one then does, and floats cannot take one that far.
template <class T>
FUSEMAT_INLINE uword write_groups(const T* in, T* out, uword i, uword end, double* total,
                                  double scale, double rescale, bool scaled) {
  for (; i + 4 <= end; i += 4) {
    const double two = (double)in[i] * in[i + 1];
    const double a = *total * in[i], b = *total * two, c = b * in[i + 2];
    const double d = *total * (two * ((double)in[i + 2] * in[i + 3]));
    if (!is_moderate(d)) break;
    if (sizeof(T) == 8 && !(is_moderate(b) && (!scaled || (is_moderate(a) && is_moderate(c)))))
      break;
    out[i] = (T)(scaled ? a * scale * rescale : a);
    out[i + 1] = (T)(scaled ? b * scale * rescale : b);
    out[i + 2] = (T)(scaled ? c * scale * rescale : c);
    out[i + 3] = (T)(scaled ? d * scale * rescale : d);
    *total = d;
  }
  return i;
}

/// Far below the range a scale of 0 gives the same, and spares the processor its slow underflows.
template <class T>
FUSEMAT_INLINE void multiply_column(uword unit, const T* in, T* out, uword n) {
  double total = 1;
  std::int64_t shifts = 0;
  const uword end = (unit + 1) * n;
  for (uword i = unit * n; i < end;) {
    total = moderated(total * moderated(in[i], &shifts), &shifts);
    const double scale = shifts < -3 ? 0 : scale_for(shifts / 2);
    const double rescale = scale_for(shifts - shifts / 2);
    out[i++] = (T)(total * scale * rescale);
    for (; i < end && (total == 0 || total != total); ++i) out[i] = (T)(total *= in[i]);
    i = shifts == 0 ? write_groups(in, out, i, end, &total, 1, 1, false)
                    : write_groups(in, out, i, end, &total, scale, rescale, true);
  }
}

}  // namespace fusemat::detail::host

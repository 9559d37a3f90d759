// Tells the user of a GPU that is not used, and of costly transfers if
// `options(fusemat.transfers = "message")` asks for that.
#pragma once

#include <string>

#include <fusemat/abi/api.hpp>

namespace fusemat::r {

/// Chooses the default device if none is chosen. Once, if that passes over a GPU, it returns why.
/// Defined beside the runtime.
std::string take_device_note();

/// Before each operation that needs a device, and about `bytes`. It may run any R code.
void report_work(uword bytes);

/// Has the next operation of so many bytes wake what sleeps in a block.
void call_at_work(uword bytes);

/// While a block keeps one, transfers are reported whatever the option.
void keep_ledger(bool keeps);

bool is_in_block();

// Each may run any R code, so it comes after the transfer.
void report_download(uword bytes);

/// `bytes` have gone from a device to LAPACK on the host.
void report_host_decomposition(uword bytes);

void report_upload(const void* values, uword bytes);

/// Returns whether it did.
bool report_comparison(uword bytes);

}  // namespace fusemat::r

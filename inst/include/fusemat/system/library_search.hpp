// Lists the files that may be a vendor's library.
//
// The places of every system are tried on each, since one that is not there costs next to nothing.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

#include "environment.hpp"
#include "files.hpp"

namespace fusemat::detail {

/// The folders of a variable such as PATH. Those that depend on the working folder, where anyone
/// may have left a file, are left out.
inline Paths folders_in(const char* variable) {
  std::string text = environment(variable);
  std::replace(text.begin(), text.end(), '\\', '/');
  Paths folders;
  for (std::size_t at = 0, end = 0; at < text.size(); at = end + 1) {
    end = std::min(text.find(system::path_separator, at), text.size());
    std::string folder = text.substr(at, end - at);
    if (folder.size() < 2 || (folder[0] != '/' && folder[1] != ':')) continue;
    if (folder.back() == '/') folder.pop_back();
    folders.push_back(folder);
  }
  return folders;
}

/// Each step adds to the end of the list. An empty prefix, as of an unset variable, adds nothing.
class LibrarySearch {
 public:
  /// The names that the library may have.
  explicit LibrarySearch(Paths names) : names_(std::move(names)) {}

  const Paths& paths() const { return paths_; }

  /// Wherever the system looks: in its own folders, and those of LD_LIBRARY_PATH or Windows's PATH.
  LibrarySearch& in_system() {
    paths_.insert(paths_.end(), names_.begin(), names_.end());
    return *this;
  }

  /// In the folder itself, and where an installation or Python's packages there keep libraries.
  LibrarySearch& under(const std::string& prefix) {
    if (prefix.empty() || std::count(seen_.begin(), seen_.end(), prefix) > 0) return *this;
    seen_.push_back(prefix);
    if (!exists(prefix)) return *this;
    add_installation(prefix);
    for (const char* site : {"", "lib/python*/site-packages", "lib64/python*/site-packages",
                             "lib/python*/dist-packages", "Lib/site-packages", "site-packages"}) {
      for (const std::string& packages : matches(prefix, site)) {
        for (const std::string& wheel : matches(packages, "nvidia/*")) add_installation(wheel);
      }
    }
    return *this;
  }

  /// Under each match of a pattern that begins at the root, or else at `folder`.
  LibrarySearch& under_each(std::string_view pattern, const std::string& folder = "") {
    const bool from_root = pattern[0] == '/';
    if (!from_root && folder.empty()) return *this;
    for (const std::string& prefix : matches(folder, pattern.substr(from_root))) under(prefix);
    return *this;
  }

  /// Under the prefixes of conda, Homebrew, `make install`, and the programs on PATH.
  LibrarySearch& in_usual_places() {
    under(environment("CONDA_PREFIX")).under(environment("HOMEBREW_PREFIX"));
    for (const std::string& folder : folders_in("PATH")) {
      const std::string name = folder.substr(folder.rfind('/') + 1);
      if (name == "bin" || name == "Scripts") under(parent_of(folder));
    }
    return under("/usr/local").under("/opt/homebrew").under("/home/linuxbrew/.linuxbrew");
  }

 private:
  void add_installation(const std::string& prefix) {
    for (const char* layout : {"", "lib64", "lib", "targets/*/lib", "bin", "bin/x64", "bin/x86_64",
                               "Library/bin", "Library/bin/x64"}) {
      for (const std::string& folder : matches(prefix, layout)) {
        for (const std::string& name : names_) {
          for (const std::string& file : matches(folder, name)) paths_.push_back(file);
        }
      }
    }
  }

  Paths names_;
  Paths seen_;
  Paths paths_;
};

/// For a part of NVIDIA's driver. The folders are those of WSL2 and of NVIDIA's containers.
inline Paths nvidia_driver_paths(const char* name) {
  return LibrarySearch({name}).in_system().under("/usr/lib/wsl").under("/usr/local/nvidia").paths();
}

}  // namespace fusemat::detail

#include "io/files/walk.h"

#include <algorithm>

#include "core/names.h"

namespace whiteout {
namespace {

bool is_litter(const std::string& name) {
  const std::string lower = lower_case(name);
  return name.starts_with('.') || lower == "thumbs.db" || lower == "desktop.ini" || lower == "__macosx" ||
         lower == "@eadir" || lower == "$recycle.bin" || lower == "lost+found" ||
         lower.ends_with(":zone.identifier");
}

struct Walk {
  Outputs outputs;
  std::vector<fs::path> barred;  // the folders being walked, against loops of links
  std::vector<std::string> files;

  void enter(const fs::path& folder, const std::string& prefix) {
    std::error_code error;
    const fs::path real = fs::canonical(folder, error);
    if (std::ranges::count(barred, real) > 0) return;
    const bool is_output = fs::exists(folder / kRunRecord, error);
    if (is_output && !prefix.empty() && outputs == Outputs::kSkip) return;
    const fs::directory_iterator entries(folder, error);
    if (error) throw FileError(folder, "cannot be listed: " + error.message());

    barred.push_back(real);
    for (const fs::directory_entry& entry : entries) {
      const std::string name = entry.path().filename();
      if (is_litter(name) || (is_output && name == kBookkeepingFolder)) continue;
      if (entry.is_directory(error)) {
        enter(entry.path(), prefix + name + '/');
      } else {
        files.push_back(prefix + name);
      }
    }
    barred.pop_back();
  }
};

}  // namespace

std::vector<std::string> list_files(const fs::path& root, Outputs outputs) {
  Walk walk{.outputs = outputs};
  walk.enter(root, "");
  std::ranges::sort(walk.files);
  return std::move(walk.files);
}

}  // namespace whiteout

#include "pipeline/output/guard_input.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "io/files/walk.h"

namespace whiteout {
namespace {

[[noreturn]] void refuse(const fs::path& output, const fs::path& input) {
  throw UsageError(fmt::format("{}: writing there would overwrite the input ({}); choose another output",
                               output.string(), input.string()));
}

// Datasets have few folders, so the guard works on those.
class RealFolders {
 public:
  void add_home_of(const fs::path& file) {
    if (seen_.insert(file.parent_path()).second) real_.insert(fs::weakly_canonical(file.parent_path()));
    if (fs::is_symlink(file)) real_.insert(fs::weakly_canonical(file).parent_path());
  }
  [[nodiscard]] const std::set<fs::path>& all() const { return real_; }

 private:
  std::set<fs::path> seen_;
  std::set<fs::path> real_;
};

void guard_root(const Dataset& dataset, const fs::path& root) {
  const fs::path real_root = fs::weakly_canonical(root);
  const fs::path real_input = fs::weakly_canonical(dataset.root());
  if (is_within(real_input, real_root) && dataset.video() == nullptr) refuse(root, dataset.root());
  if (!fs::exists(root)) return;
  if (!fs::is_directory(root)) throw UsageError(root.string() + ": is a file, not a folder");
  // A new folder inside the input is harmless; one that is part of the input is not.
  if (is_within(real_root, real_input) && !dataset.is_single_image() &&
      !fs::exists(root / kBookkeepingFolder) && !list_files(root).empty()) {
    refuse(root, root);
  }
}

}  // namespace

fs::path output_path(const fs::path& output) {
  if (output.empty()) throw UsageError("no output is named");
  return tidy_path(output);
}

void guard_input(const Dataset& dataset, const std::vector<fs::path>& roots) {
  for (const fs::path& root : roots) guard_root(dataset, root);
  if (std::ranges::none_of(roots, [](const fs::path& root) { return fs::exists(root); })) return;

  RealFolders inputs;
  std::set<fs::path> folders;
  for (const std::string& image : dataset.images()) {
    for (const fs::path& file : dataset.files(image).inputs()) inputs.add_home_of(file);
    folders.insert(fs::path(image).parent_path());
  }
  for (const std::string& file : dataset.companions()) {
    inputs.add_home_of(dataset.root() / file);
    folders.insert(fs::path(file).parent_path());
  }
  for (const fs::path& root : roots) {
    for (const fs::path& folder : folders) {
      if (const fs::path real = fs::weakly_canonical(tidy_path(root / folder)); inputs.all().contains(real))
        refuse(root, real);
    }
  }
}

void guard_input(const FrameFiles& frame, const fs::path& file) {
  for (const fs::path& input : frame.inputs()) {
    std::error_code absent;
    if (fs::equivalent(input, file, absent)) refuse(file, input);
  }
}

}  // namespace whiteout

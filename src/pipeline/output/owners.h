#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "io/files/file.h"

namespace whiteout {

// Of an image in an output. An orphan's source has left the input.
enum class Presence { kAbsent, kPresent, kOrphaned };

// Finds the images that a companion is about. Numbers recur in each drive and split, so they are looked for
// in the folders whose paths have most in common with its own.
class Owners {
 public:
  // All images come before the first question.
  void add(const fs::path& image, Presence presence);

  // The last in the order of Presence that any of them has; nothing for a file that is about no single frame
  // or drive.
  std::optional<Presence> of(const fs::path& companion);

 private:
  using Frames = std::unordered_map<std::string, Presence>;

  const Frames& frames_near(const fs::path& folder);

  std::map<fs::path, Frames> by_image_folder_;
  std::map<std::vector<const Frames*>, Frames> joined_;
  std::map<fs::path, const Frames*> by_folder_;
};

}  // namespace whiteout

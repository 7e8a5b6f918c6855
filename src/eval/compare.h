#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/text/json_file.h"

namespace whiteout {

// An image passes if it meets all that are set. With none set, the largest difference may be one level.
struct Tolerance {
  std::optional<double> max_difference;  // in 8-bit levels, also for 16-bit images
  std::optional<double> min_psnr_db;
  std::optional<double> min_ssim;
};

struct Likeness {
  double max_difference = 0;
  double psnr_db = 0;  // infinite for equal images
  double ssim = 1;
};

struct ImageVerdict {
  std::string path;
  std::string status;  // same, within (the tolerance), different, missing (from B), extra (in B), unreadable
  std::string cause;   // empty if it passes
  std::optional<Likeness> likeness;
};

// Two images, or two trees less this tool's own files. A picture of each difference beyond the tolerance is
// written under `pictures`, unless that is empty. Throws UsageError.
std::vector<ImageVerdict> compare(const fs::path& a, const fs::path& b, Tolerance tolerance,
                                  const fs::path& pictures = {});

std::size_t count_failures(const std::vector<ImageVerdict>& verdicts);
Json verdicts_json(const std::vector<ImageVerdict>& verdicts);
std::string verdicts_junit(const std::vector<ImageVerdict>& verdicts);

}  // namespace whiteout

#include "eval/drives.h"

#include <regex>

namespace whiteout {

std::string drive_in_name(const fs::path& image) {
  static const std::regex drive(R"(\d{4}_\d\d_\d\d_drive_\d{4})"   // KITTI raw and KITTI-360
                                R"(|image_0\d/\d{4}/)"             // KITTI tracking
                                R"(|\b[a-z-]+_\d{6}_(?=\d{6}))"    // Cityscapes
                                R"(|\bn\d{3}-[-+\d]+__)"           // nuScenes
                                R"(|\bsegment-[\d_]+)"             // Waymo
                                R"(|\b[\da-f]{8}-[\da-f]{8}[-/])"  // BDD100K's videos
  );
  std::smatch found;
  return std::regex_search(image.native(), found, drive) ? found.str() : image.native();
}

}  // namespace whiteout

// Semantic segmentation, scored by intersection over union. All throw FileError.
#pragma once

#include <set>

#include "eval/scores.h"

namespace whiteout {

// Cityscapes' city, sequence and frame where the name begins with them; else its stem.
std::string mask_name(const fs::path& file);

// By name: Cityscapes' *_labelIds.png under the folder, or if it has none, all of its PNG files.
std::map<std::string, fs::path> true_masks(const fs::path& folder);

// Gives the "iou" at the level "pixels" of each class, and their mean under kMeanIou. Predictions for the
// frames `also_known` are passed over.
inline constexpr const char* kMeanIou = "mIoU";
Scores score_masks(const std::vector<fs::path>& truth, std::span<const std::string> drives,
                   const fs::path& predictions, const std::set<std::string>& also_known);

}  // namespace whiteout

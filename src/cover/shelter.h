#pragma once

#include "cover/height_layers.h"
#include "cover/survey.h"

namespace whiteout {

// A survey as height layers: the road's plane, what stands up to a van's height, and all above.
class Shelter {
 public:
  explicit Shelter(const Survey& land);

  [[nodiscard]] const HeightLayers& layers() const { return layers_; }

  // For each cell of the survey's grid, the value on its layer. Far off, and beyond the layers, it is
  // `unsheltered`.
  [[nodiscard]] cv::Mat1f look_up(const LayerMaps& values, float unsheltered) const;

 private:
  HeightLayers layers_;
  cv::Mat places_;  // in the layers, stacked one under the other, as cv::remap takes them
  cv::Mat fractions_;
  cv::Mat1f trust_;
};

}  // namespace whiteout

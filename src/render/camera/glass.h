#pragma once

#include <array>

#include "render/camera/linear_image.h"
#include "scene/scene.h"
#include "weather/weather.h"

namespace whiteout {

// Puts drops on the glass before the lens, and flakes if snow falls. Each follows from `key` and the time,
// and stays for some seconds. What they hide is added to `hidden`, unless that is empty.
void cover_glass(const Scene& scene, const Weather& weather, std::uint64_t key,
                 const std::array<float, 3>& airlight, LinearImage& light, cv::Mat1f& hidden);

}  // namespace whiteout

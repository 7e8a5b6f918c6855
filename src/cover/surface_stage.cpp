#include "cover/surface_stage.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "cover/foliage.h"
#include "cover/lay_snow.h"
#include "cover/overcast.h"
#include "cover/wet_ground.h"

namespace whiteout {
namespace {

// Surfaces are painted in 8-bit colour. Another kind of image takes the change, and so keeps its finer
// levels.
cv::Mat in_form_of(const cv::Mat& original, const cv::Mat3b& before, const cv::Mat3b& after) {
  if (original.type() == CV_8UC3) return after;
  cv::Mat change;
  cv::subtract(after, before, change, cv::noArray(), CV_32F);
  const float scale = original.depth() == CV_16U ? 257.0F : 1.0F;
  const cv::Mat to_channels = original.channels() == 1 ? cv::Mat(cv::Matx13f(0.114F, 0.587F, 0.299F), true)
                                                       : cv::Mat(cv::Mat1f::eye(original.channels(), 3));
  cv::Mat own;
  cv::transform(change, own, to_channels * scale);
  cv::Mat result;
  cv::add(original, own, result, cv::noArray(), original.depth());
  return result;
}

// Fog takes the sky's part out of a pixel on its edge, and must find the new sky there.
void recolour_fringe(const Rgb& airlight, double overcast, Scene& scene) {
  const auto& linear = linear_levels();
  std::array<float, 3> cloud{};
  for (int c = 0; c < 3; ++c) cloud[c] = static_cast<float>(airlight[c]);
  for (auto& row : scene.regions.sky_fringe) {
    for (SkyFringe& pixel : row) {
      for (int c = 0; c < 3; ++c) {
        const float old = overcast < 1 ? static_cast<float>(level_of_linear(pixel.sky[c])) : cloud[c];
        pixel.sky[c] = linear[cvRound(lerp(old, cloud[c], static_cast<float>(overcast)))];
      }
    }
  }
}

}  // namespace

const SnowBed& SurfaceStage::bed_for(const Weather& weather) {
  constexpr std::size_t kMostBeds = 3;  // one for each kind of road
  const auto found =
      std::ranges::find_if(beds_, [&](const auto& bed) { return SnowBed::is_alike(bed.first, weather); });
  if (found != beds_.end()) return found->second;
  if (beds_.size() == kMostBeds) beds_.erase(beds_.begin());
  return beds_.emplace_back(weather, SnowBed(scene_, analysis_, weather)).second;
}

const Planes& SurfaceStage::cloudy_image(const Rgb& airlight) {
  if (!cloudy_ || cloudy_->first != airlight)
    cloudy_.emplace(airlight, under_cloud(scene_, analysis_, airlight));
  return cloudy_->second;
}

const SurfaceStage::Result& SurfaceStage::apply(const Weather& weather) {
  const auto is_alike = [&](const Weather& other) {
    return other.cover == weather.cover && other.overcast == weather.overcast &&
           other.airlight == weather.airlight && SnowBed::is_alike(other, weather) &&
           (!is_wet(weather.cover) || other == weather);  // water mirrors the air too
  };
  if (last_ && is_alike(last_->first)) return last_->second;
  const Rgb airlight = weather.airlight.value_or(scene_.airlight);
  Result dressed{.scene = scene_};
  Planes planes;
  for (int c = 0; c < 3; ++c) {
    const cv::Mat1b& clear = analysis_.geometry.planes[c];
    if (weather.overcast == 0 || weather.overcast == 1) {
      (weather.overcast == 0 ? clear : cloudy_image(airlight)[c]).copyTo(planes[c]);
    } else {
      cv::addWeighted(clear, 1 - weather.overcast, cloudy_image(airlight)[c], weather.overcast, 0, planes[c]);
    }
  }
  if (weather.overcast > 0) recolour_fringe(airlight, weather.overcast, dressed.scene);
  if (weather.cover.dormancy > 0) fade_leaves(analysis_.surfaces.foliage, weather.cover.dormancy, planes);
  cv::Mat1b meltwater;
  if (weather.cover.depth_cm > 0) {
    const SnowBed& bed = bed_for(weather);
    dressed.cover = lay_snow(analysis_, bed, weather, airlight, planes);
    meltwater = bed.pixels.wet;
  }
  if (is_wet(weather.cover)) wet_ground(scene_, analysis_, weather, meltwater, dressed.cover, planes);
  cv::Mat3b image;
  cv::merge(planes.data(), planes.size(), image);
  dressed.scene.image = in_form_of(scene_.image, analysis_.geometry.image, image);
  return last_.emplace(weather, std::move(dressed)).second;
}

}  // namespace whiteout

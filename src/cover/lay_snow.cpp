#include "cover/lay_snow.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/parallel.h"
#include "core/ramp.h"
#include "cover/stability.h"

namespace whiteout {
namespace {

constexpr int kStepsPerMm = 4;

// In whole numbers, with shares of 256: this runs for every pixel of every cell of a sweep.
class SnowPaint {
 public:
  SnowPaint(const Weather& weather, const Rgb& airlight, const cv::Vec3f& tint)
      : amount_(cvRound(weather.cover.depth_cm * 10 * kStepsPerMm)),
        overcast_(cvRound(256 * weather.overcast * dayness(grey_level(airlight)))),
        sky_(cvRound(256 * grey_level(airlight) / kBedWhite)),
        wintry_(cvRound(256 * ramp(0, 2, static_cast<float>(weather.cover.depth_cm)))) {
    // Light gets through the first few millimetres.
    for (int step = 0; step < std::ssize(opacity_); ++step)
      opacity_[step] = cvRound(256 * (1 - std::exp(-step / (4.0 * kStepsPerMm))));
    const double day = dayness(grey_level(airlight));
    for (int c = 0; c < 3; ++c) {
      const double cast = std::lerp(1, (airlight[2 - c] + 1) / (grey_level(airlight) + 1), 0.5) *
                          std::lerp(1, tint[c], 0.5 * (1 - weather.overcast));
      grey_[c] = cvRound(256 * std::lerp(1, tint[c], 1 - weather.overcast));
      // Ice absorbs red, so hollows and shade are blue; at night the lamps' colour is not known.
      for (int level = 0; level < 256; ++level)
        colours_[level][c] = cv::saturate_cast<uchar>(
            level * cast * (1 + day * (1 - c) * (0.008 + 0.06 * (1 - level / 255.0))));
    }
  }

  // `moved` is what settling brought or took, in steps. Returns the share hidden, of 255.
  int paint(const BedPixel& bed, int moved, cv::Vec3b& pixel) const {
    std::array<int, 3> colour{pixel[0], pixel[1], pixel[2]};
    if (bed.frost != 0) {
      const int grey = (colour[0] + 2 * colour[1] + colour[2]) * 6 / 32 + sky_ / 12;
      for (int c = 0; c < 3; ++c)
        colour[c] += ((grey * grey_[c] >> 8) - colour[c]) * (bed.frost * wintry_ * 7 / 8 >> 8) >> 8;
    }
    if (bed.wet != 0) {
      for (int& level : colour) level -= level * (bed.wet * wintry_ * 5 / 16 >> 8) >> 8;
    }
    const int above = (amount_ * bed.caught >> 8) + moved - kStepsPerMm * bed.needed_mm;
    const int hidden = opacity_[std::clamp(above, 0, static_cast<int>(opacity_.size()) - 1)] * bed.holds >> 8;
    if (hidden != 0) {
      const int level = bed.lit_level + (((bed.shade * sky_ >> 8) - bed.lit_level) * overcast_ >> 8);
      const cv::Vec3b& snow = colours_[std::min(level, 255)];
      constexpr std::array kSlushLoss{73, 69, 68};  // of 256, blue first: grey with a little brown
      for (int c = 0; c < 3; ++c) {
        const int own = snow[c] - (snow[c] * bed.slush * kSlushLoss[c] >> 16);
        colour[c] += (own - colour[c]) * (hidden + 1) >> 8;
      }
    }
    pixel = cv::Vec3b(colour[0], colour[1], colour[2]);
    return hidden;
  }

 private:
  int amount_;
  int overcast_;
  int sky_;
  int wintry_;
  std::array<int, 3> grey_{};
  std::array<int, 160> opacity_{};
  std::array<cv::Vec3b, 256> colours_;
};

// For each cell of the survey's grid, in steps.
cv::Mat1s moved_by_settling(const Landscape& landscape, const SnowBed& bed, double amount_cm) {
  LayerMaps change = settled_depth_m(landscape, bed, amount_cm);
  for (std::size_t k = 0; k < change.size(); ++k) change[k] -= bed.exposed[k] * (amount_cm / 100);
  // The layers are too coarse to say which part of a thing has lost snow; its incline does that.
  for (std::size_t k = 1; k < change.size(); ++k) change[k] = cv::max(change[k], 0);
  cv::Mat1s steps;
  landscape.shelter.look_up(change, 0).convertTo(steps, CV_16S, 1000 * kStepsPerMm);
  return steps;
}

}  // namespace

LayerMaps settled_depth_m(const Landscape& landscape, const SnowBed& bed, double amount_cm) {
  LayerMaps depth_m;
  for (const cv::Mat1f& exposed : bed.exposed) depth_m.emplace_back(exposed * (amount_cm / 100));
  settle(landscape.shelter.layers(), kReposeSlope, depth_m);
  return depth_m;
}

cv::Mat1b lay_snow(const Landscape& landscape, const SnowBed& bed, const Weather& weather,
                   const Rgb& airlight, cv::Mat3b& image) {
  const SnowPaint snow(weather, airlight, landscape.land.tint);
  const cv::Mat1s moved = moved_by_settling(landscape, bed, weather.cover.depth_cm);
  const cv::Point step = landscape.land.grid.step;
  std::vector<int> columns(image.cols);
  for (int x = 0; x < image.cols; ++x) columns[x] = std::min(x / step.x, moved.cols - 1);
  cv::Mat1b hidden(image.size(), 0);
  parallel_rows(image.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      const BedPixel* const beds = &bed.pixels[std::size_t{1} * y * image.cols];
      const short* const moves = moved[std::min(y / step.y, moved.rows - 1)];
      cv::Vec3b* const pixels = image[y];
      uchar* const shares = hidden[y];
      for (int x = 0, width = image.cols; x < width; ++x) {
        if ((beds[x].holds | beds[x].frost | beds[x].wet) != 0)
          shares[x] = static_cast<uchar>(snow.paint(beds[x], moves[columns[x]], pixels[x]));
      }
    }
  });
  return hidden;
}

}  // namespace whiteout

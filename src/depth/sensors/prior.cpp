#include "depth/sensors/prior.h"

#include <fmt/format.h>

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "depth/sensors/road_plane.h"

namespace whiteout {
namespace {

constexpr float kFarthestPrior = 1 / 400.0F;
constexpr float kPriorSigma = 0.003F;
constexpr float kSkyTolerance = 0.008F;  // of the map's span
// Added to an inverse depth before a ratio is taken, since far things have none to speak of.
constexpr float kRatioFloor = 0.004F;

Plane assumed_road(const Frame& frame, const Grid& grid) {
  if (!frame.rig.height_m) {
    throw FileError(frame.files.image,
                    "has no metric depth, so its scale needs --camera-height M (above the road)");
  }
  return level_ground(grid.camera, *frame.rig.height_m, frame.rig.mount.pitch_rad);
}

// The map at the cells' centres, on a scale on which its values span about 1 from 0.
struct Unscaled {
  SparseDepth map;
  float span = 1;  // in the file's own values
  float least = 0;
  bool shows_sky = false;  // and its value is then the zero
};

// A network gives all the sky one value, which is its least but for ripples along outlines. A wall that faces
// the camera can do the same, and is darker.
std::optional<float> value_of_sky(const cv::Mat1f& values, float tolerance, const cv::Mat3b& colour) {
  const cv::Mat1f top = values.rowRange(0, (values.rows + 3) / 4);
  std::vector<float> samples;
  for (std::size_t i = 0; i < top.total(); i += 7) {
    if (std::isfinite(top[0][i])) samples.push_back(top[0][i]);
  }
  if (samples.empty()) return std::nullopt;
  for (const double share : {0.25, 0.1, 0.025}) {
    const float value = quantile(samples, share);
    const cv::Mat1b alike = cv::abs(top - value) < tolerance;
    const int count = cv::countNonZero(alike);
    if (count < 0.04 * static_cast<double>(top.total()) ||
        cv::countNonZero(values < value - tolerance) > count / 3)
      continue;
    const double blue = cv::mean(colour)[0];
    const bool is_night = blue < 50;
    if (is_night || cv::mean(colour.rowRange(0, top.rows), alike)[0] > 1.1 * blue) return value;
  }
  return std::nullopt;
}

Unscaled unscaled(const DepthMap& prior, const Frame& frame, const Grid& grid) {
  const double x = grid.step.x * prior.values.cols / frame.image.cols;
  const double y = grid.step.y * prior.values.rows / frame.image.rows;
  Unscaled own;
  cv::Mat1f& values = own.map.inverse_depth;
  cv::warpAffine(prior.values, values, cv::Matx23d(x, 0, x / 2 - 0.5, 0, y, y / 2 - 0.5), grid.size(),
                 (prior.values.size() == frame.image.size() ? cv::INTER_NEAREST : cv::INTER_LINEAR) |
                     cv::WARP_INVERSE_MAP,
                 cv::BORDER_REPLICATE);
  std::vector<float> known;
  for (std::size_t i = 0; i < values.total(); i += 1 + values.total() / 20'011) {
    if (std::isfinite(values[0][i])) known.push_back(values[0][i]);
  }
  if (known.empty()) known.push_back(0);
  own.least = quantile(known, 0.005);
  own.span = std::max(quantile(known, 0.95) - own.least, 1e-20F);
  const std::optional<float> sky = value_of_sky(values, kSkyTolerance * own.span, grid.colour);
  own.shows_sky = sky.has_value();
  own.least = sky.value_or(own.least);
  own.map.confidence.create(grid.size());
  for (std::size_t i = 0; i < values.total(); ++i) {
    const bool is_known = std::isfinite(values[0][i]);
    own.map.confidence[0][i] = is_known ? 1 : 0;
    values[0][i] = is_known ? (values[0][i] - own.least) / own.span : 0;
  }
  return own;
}

// Inverse depth is `gain` times the map plus `offset`.
struct Affine {
  double gain = 0;
  double offset = 0;
};

struct Pair {
  cv::Point cell;
  float prior;
  float measured;
};

std::vector<Pair> pairs_of(const SparseDepth& prior, const SparseDepth& measured) {
  std::vector<Pair> pairs;
  if (measured.empty()) return pairs;
  const int stride = 1 + cv::countNonZero(measured.confidence) / 30'000;
  for (int y = 0; y < prior.confidence.rows; ++y) {
    for (int x = y % stride; x < prior.confidence.cols; x += stride) {
      if (measured.confidence(y, x) > 0.1F && prior.confidence(y, x) > 0)
        pairs.push_back({{x, y}, prior.inverse_depth(y, x), measured.inverse_depth(y, x)});
    }
  }
  return pairs;
}

// Reweighted least squares of relative errors, as the two disagree along every outline.
Affine fit_affine(const std::vector<Pair>& pairs) {
  Affine line;
  for (int round = 0; round < 6; ++round) {
    Eigen::Matrix2d normal = Eigen::Matrix2d::Zero();
    Eigen::Vector2d right = Eigen::Vector2d::Zero();
    for (const Pair& pair : pairs) {
      const double sigma = 0.12 * pair.measured + 0.002;
      const double off = round == 0 ? 0 : (line.gain * pair.prior + line.offset - pair.measured) / sigma;
      const double weight = 1 / ((1 + off * off) * sigma * sigma);
      const Eigen::Vector2d at(pair.prior, 1);
      normal += weight * at * at.transpose();
      right += weight * at * pair.measured;
    }
    const Eigen::Vector2d solved = normal.inverse() * right;
    line = {solved.x(), solved.y()};
  }
  return line;
}

// The logarithm of the factor that is left at each cell: a robust mean of those measured nearby, which falls
// back on ever wider ones.
cv::Mat1f scale_field(const std::vector<Pair>& pairs, const Grid& grid) {
  static constexpr float kMostDrift = 0.45F;  // with more, any map would fit
  const int step = std::max(2, cvRound(grid.camera.fx / 24));
  const cv::Size size(grid.size().width / step + 1, grid.size().height / step + 1);
  cv::Mat1f field(size, 0.0F);
  for (const float tolerance : {0.3F, 0.15F, 0.07F}) {
    cv::Mat2f sums(size, cv::Vec2f());
    for (const Pair& pair : pairs) {
      const float ratio = std::log((pair.measured + kRatioFloor) / (pair.prior + kRatioFloor));
      const float off = (ratio - field(pair.cell.y / step, pair.cell.x / step)) / tolerance;
      sums(pair.cell.y / step, pair.cell.x / step) +=
          cv::Vec2f(ratio, 1) * (smoothstep(0, 0.03F, pair.prior) / (1 + off * off));
    }
    cv::Mat2f mean(size, cv::Vec2f(0, 1e-3F * static_cast<float>(cv::mean(sums)[1]) + 1e-9F));
    for (const auto& [sigma, weight] : {std::pair{0.8, 1.0}, {2.5, 0.05}, {7, 0.01}}) {
      cv::Mat2f blurred;
      cv::GaussianBlur(sums, blurred, {}, sigma, 0, cv::BORDER_CONSTANT);
      mean += weight * blurred;
    }
    std::ranges::transform(mean, field.begin(), [](const cv::Vec2f& sum) {
      return std::clamp(sum[0] / sum[1], -kMostDrift, kMostDrift);
    });
  }
  cv::resize(field, field, size * step);
  return field(cv::Rect({}, grid.size()));
}

// Any two views of a road agree on the road. So this is the share of what stands on it that the two agree on.
double agreement_above_road(const std::vector<Pair>& pairs, const SparseDepth& prior,
                            const std::optional<Plane>& road, float sigma) {
  double agreeing = 50;  // so that a few returns, or none on an open road, refuse no map
  double all = 50;
  for (const Pair& pair : pairs) {
    if (road && pair.measured < 1.2F * road->at(pair.cell.x, pair.cell.y)) continue;
    agreeing +=
        std::abs(prior.inverse_depth(pair.cell) - pair.measured) < 0.2F * pair.measured + kPriorSigma + sigma
            ? 1
            : 0;
    ++all;
  }
  return agreeing / all;
}

// A typical relative difference from the measurements of what stands on the road.
float misfit_of(const std::vector<Pair>& pairs, const SparseDepth& prior, const std::optional<Plane>& road) {
  std::vector<float> misfits{0};
  for (const Pair& pair : pairs) {
    if (!road || pair.measured > 1.2F * road->at(pair.cell.x, pair.cell.y))
      misfits.push_back(std::abs(prior.inverse_depth(pair.cell) - pair.measured) /
                        (pair.measured + 5 * kRatioFloor));
  }
  return quantile(misfits, 0.6);
}

// The share of the measurements that one line explains.
double share_on_line(const std::vector<Pair>& pairs) {
  const Affine line = fit_affine(pairs);
  const auto is_near = [&](const Pair& pair) {
    return std::abs(line.gain * pair.prior + line.offset - pair.measured) < 0.15 * pair.measured;
  };
  return line.gain > 0
             ? static_cast<double>(std::ranges::count_if(pairs, is_near)) / static_cast<double>(pairs.size())
             : 0;
}

// A smooth field can bend even a turned map to most measurements. The right way round, it needs far less
// bending.
void refuse_if_turned(const std::vector<Pair>& pairs, const Frame& frame, const Grid& grid,
                      const SparseDepth& measured) {
  constexpr double kClearLead = 0.15;
  const double own = share_on_line(pairs);
  if (own > 0.7) return;
  // Upside down, depth has passed for inverse depth, or the reverse.
  for (const auto& [axis, inverts, words] :
       {std::tuple{1, false, "mirrored"}, {0, false, "upside down"}, {0, true, "upside down"}}) {
    DepthMap turned;
    cv::flip(frame.prior.values, turned.values, axis);
    if (inverts) cv::divide(1, turned.values, turned.values);
    if (share_on_line(pairs_of(unscaled(turned, frame, grid).map, measured)) > own + kClearLead)
      throw FileError(frame.files.depth_prior,
                      fmt::format("contradicts the measured depth, which it fits far better {}", words));
  }
}

// False if they disagree on what is near.
bool tie_to(const std::vector<Pair>& given, bool& shows_sky, const Grid& grid, SparseDepth& prior) {
  const Affine line = fit_affine(given);
  if (!(line.gain > 0 && std::isfinite(line.gain + line.offset))) return false;
  shows_sky = shows_sky && line.offset < 1 / 50.0;  // else it is a wall after all
  const auto scaled = [&](float value) {
    // Beyond the sensors' reach, the line bends to meet the sky at zero.
    const double offset =
        line.offset * (shows_sky ? smoothstep(0, 0.012F, static_cast<float>(line.gain * value)) : 1);
    return static_cast<float>(std::max(line.gain * value + offset, 0.0));
  };
  std::transform(prior.inverse_depth[0], prior.inverse_depth[0] + prior.inverse_depth.total(),
                 prior.inverse_depth[0], scaled);
  std::vector<Pair> pairs = given;
  for (Pair& pair : pairs) pair.prior = prior.inverse_depth(pair.cell);
  cv::Mat1f factors;
  cv::exp(scale_field(pairs, grid), factors);
  prior.inverse_depth = prior.inverse_depth.mul(factors);
  return true;
}

// Where the map bends the road too much for a plane, or traffic hides it: the road is what lies farthest in
// each row ahead, and it meets the map's zero on the horizon.
std::optional<Plane> road_by_rows(const SparseDepth& map, const Intrinsics& camera, double horizon) {
  std::vector<float> slopes;
  for (int y = std::max(0, cvCeil(horizon + 0.05 * camera.fy)); y < map.confidence.rows; ++y) {
    std::vector<float> values;
    for (int x = 0; x < map.confidence.cols; ++x) {
      if (map.confidence(y, x) > 0 && std::abs(x - camera.cx) < 2 * (y - horizon))
        values.push_back(map.inverse_depth(y, x));
    }
    if (!values.empty()) slopes.push_back(quantile(values, 0.3) / static_cast<float>(y - horizon));
  }
  const float slope = slopes.empty() ? 0 : quantile(slopes, 0.5);
  return slope > 0 ? std::optional(Plane{0, slope, -slope * static_cast<float>(horizon)}) : std::nullopt;
}

// On the horizon the road is infinitely far, and it nears at a rate that the camera's height gives. The
// horizon is where the road meets the sky's value, if the map shows sky, and else the calibration's.
Affine fit_to_road(const Unscaled& own, const Frame& frame, const Grid& grid, const fs::path& file) {
  const Plane assumed = assumed_road(frame, grid);
  const Intrinsics& k = grid.camera;
  double horizon = assumed.horizon_at(k.cx);
  std::optional<Plane> seen = fit_relative_road_plane(own.map, k, horizon);
  if (seen && own.shows_sky) {
    horizon = std::clamp<double>(seen->horizon_at(k.cx), k.cy - 0.3 * k.fy, k.cy + 0.3 * k.fy);
    seen = fit_relative_road_plane(own.map, k, horizon).value_or(*seen);
  }
  if (!seen && !frame.prior.values.empty()) seen = road_by_rows(own.map, k, horizon);
  if (!seen) {
    throw FileError(file,
                    "shows no road to take its scale from. It must be inverse depth, larger where nearer; "
                    "else use --depth-source ground");
  }
  const double zero =
      own.shows_sky ? 0 : std::min(seen->per_x * k.cx + seen->per_y * horizon + seen->offset, 0.0);
  const double gain =
      std::cos(std::atan((k.cy - horizon) / k.fy)) / (k.fy * frame.rig.height_m.value_or(1) * seen->per_y);
  return {gain, -gain * zero};
}

// A network blurs each outline into a ramp through depths at which nothing stands. The image's edges decide
// there.
void doubt_outlines(SparseDepth& prior) {
  cv::Mat1f nearest;
  cv::Mat1f farthest;
  cv::dilate(prior.inverse_depth, nearest, box_kernel(1, 1));
  cv::erode(prior.inverse_depth, farthest, box_kernel(1, 1));
  for (std::size_t i = 0; i < nearest.total(); ++i) {
    const float step = (nearest[0][i] - farthest[0][i]) / (nearest[0][i] + 5 * kRatioFloor);
    prior.confidence[0][i] *= 0.2F * lerp(1, 0.01F, smoothstep(0.08F, 0.2F, step));
  }
}

}  // namespace

PriorDepth scale_prior(const Frame& frame, const Grid& grid, const SparseDepth& measured) {
  constexpr std::size_t kFewestPairs = 200;
  const bool is_prior = !frame.prior.values.empty();
  const DepthMap& map = is_prior ? frame.prior : frame.map;
  const fs::path& file = is_prior ? frame.files.depth_prior : frame.files.depth_map;
  Unscaled own = unscaled(map, frame, grid);
  PriorDepth prior{{own.map.inverse_depth.clone(), own.map.confidence.clone(), kPriorSigma}};
  const std::vector<Pair> pairs = pairs_of(own.map, measured);
  const bool is_tied = pairs.size() >= kFewestPairs && tie_to(pairs, own.shows_sky, grid, prior.depth);
  if (pairs.size() >= kFewestPairs && is_prior) {
    refuse_if_turned(pairs, frame, grid, measured);
    const std::optional<Plane> road = fit_road_plane(measured, grid.camera, frame.rig.height_m);
    const double agreement = is_tied ? agreement_above_road(pairs, prior.depth, road, measured.sigma) : 0;
    // On KITTI, UniDepth 2 has a misfit of 0.01, and Struct2Depth 0.04 to 0.07.
    constexpr float kLidarsMisfit = 0.026F;
    constexpr float kGuessMisfit = 0.08F;
    const float misfit = misfit_of(pairs, prior.depth, road);
    prior.trust_between_rings = 1 / (1 + std::pow(misfit / kLidarsMisfit, 12.0F));
    prior.trust = 1 / (1 + std::pow(misfit / kGuessMisfit, 4.0F));
    if (agreement < 0.6) {
      throw FileError(
          file,
          fmt::format("contradicts the measured depth of {}: they agree on {:.0f}% of what stands above the "
                      "road. Check that it is of this image, and neither mirrored nor upside down",
                      frame.files.image.filename().string(), 100 * agreement));
    }
  }
  if (!is_tied) {
    const Affine line = map.may_be_metres && (!frame.rig.height_m || frame.is_height_assumed)
                            ? Affine{own.span, own.least}
                            : fit_to_road(own, frame, grid, file);
    prior.depth.inverse_depth = own.map.inverse_depth * line.gain + line.offset;
    prior.is_approximate = true;
  }
  prior.far = (prior.depth.inverse_depth < kFarthestPrior) & (prior.depth.confidence > 0);
  prior.knows_sky = own.shows_sky || (is_tied && prior.trust_between_rings > 0.5F);
  // A metric network ends at some 100 m, and puts the sky there.
  if (own.shows_sky) prior.far |= (own.map.inverse_depth < kSkyTolerance) & (prior.depth.confidence > 0);
  prior.depth.inverse_depth = cv::max(prior.depth.inverse_depth, kFarthestPrior);
  doubt_outlines(prior.depth);
  set_where(prior.depth.confidence == 0, 0, prior.depth.inverse_depth);
  return prior;
}

SparseDepth assume_street(const Frame& frame, const Grid& grid) {
  constexpr double kHouseLineM = 9;  // to each side
  constexpr float kFarthestM = 120;
  const Plane road = assumed_road(frame, grid);
  SparseDepth depth = SparseDepth::blank(grid.size());
  for (int y = 0; y < grid.size().height; ++y) {
    for (int x = 0; x < grid.size().width; ++x) {
      const auto houses = static_cast<float>(std::abs(x - grid.camera.cx) / (grid.camera.fx * kHouseLineM));
      depth.inverse_depth(y, x) = std::max({road.at(x, y), houses, 1 / kFarthestM});
    }
  }
  depth.confidence = 0.002F;  // so weak that completion evens it out within each object
  return depth;
}

}  // namespace whiteout

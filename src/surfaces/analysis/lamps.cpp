// A lamp is a small, round spot that outshines what is round it. So is a glint of sun, and so no test
// decides: each gives a factor of the probability, which changes little from one frame to the next.
#include "surfaces/analysis/lamps.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/wide_loops.h"
#include "scene/class_ids.h"
#include "weather/daylight.h"

namespace whiteout {
namespace {

// Clipped, or bright and of a signal's red or green.
WHITEOUT_WIDE_LOOPS void mark_bright(int width, const uchar* bgr, const float* depth_m,
                                     uchar* __restrict marks) {
  constexpr int kClippedLevel = 243;
  constexpr int kRedLevel = 150;
  constexpr int kGreenLevel = 170;
  for (int x = 0; x < width; ++x) {
    const int blue = bgr[3 * x];
    const int green = bgr[3 * x + 1];
    const int red = bgr[3 * x + 2];
    // Each is positive where all its parts are.
    const int is_clipped = std::max(green, red) - kClippedLevel;
    const int is_red = std::min(red - kRedLevel, red - 2 * blue);
    const int not_yellow = std::min(green - kGreenLevel, 3 * green - 4 * red);
    const int is_green = std::min(not_yellow, 5 * blue - 3 * green);
    const int is_solid = depth_m[x] < kSkyFromM ? 1 : 0;
    const int is_signal = std::max(is_red, is_green);
    marks[x] = std::min(std::max(is_clipped, is_signal), is_solid) > 0 ? 255 : 0;
  }
}

// What a spot's pixels, and those round it, look like.
struct Spot {
  cv::Rect box;
  cv::Vec3f colour;    // linear RGB; clipping turns a lamp's core white, so mostly its rim's
  float peak = 0;      // the mean level of the strongest channel
  float surround = 0;  // the same of a ring round it
  float clipped_px = 0;
};

Spot measure_spot(const cv::Mat3b& image, const cv::Mat1b& marks, cv::Rect box) {
  constexpr float kWeightOfWhite = 0.1F;
  Spot spot{.box = box, .colour = cv::Vec3f::all(1e-6F)};
  const cv::Rect rim = widen_box(box, 1, image.size());
  const cv::Rect ring = widen_box(box, std::max(3, std::min(box.width, box.height)), image.size());
  cv::Vec2f inside(0, 1e-6F);
  cv::Vec2f outside(0, 1e-6F);
  for (cv::Point at = ring.tl(); at.y < ring.br().y; ++at.y) {
    for (at.x = ring.x; at.x < ring.br().x; ++at.x) {
      const cv::Vec3b& levels = image(at);
      const uchar peak = std::max({levels[0], levels[1], levels[2]});
      if (!rim.contains(at)) {
        outside += cv::Vec2f(peak, 1);
        continue;
      }
      if (marks(at) != 0) inside += cv::Vec2f(peak, 1);
      spot.clipped_px += clipped_part(linear_levels()[peak]);
      const float weight =
          1 + kWeightOfWhite - static_cast<float>(dimmest_channel(levels)) / static_cast<float>(peak + 1);
      for (int c = 0; c < 3; ++c)
        spot.colour[c] += weight * linear_levels()[peak] * linear_levels()[levels[2 - c]];
    }
  }
  spot.peak = inside[0] / inside[1];
  spot.surround = outside[0] / outside[1];
  spot.colour /= std::max({spot.colour[0], spot.colour[1], spot.colour[2]});
  return spot;
}

// Labels are evidence for a lamp where they name a signal or a vehicle, and against one elsewhere.
float class_odds(const SurfaceGeometry& geometry, std::span<const Vehicle> vehicles, cv::Point pixel,
                 cv::Point cell) {
  constexpr float kOnSignal = 8;
  constexpr float kOnVehicle = 1.5F;
  constexpr float kElsewhere = 0.25F;
  if (std::ranges::any_of(vehicles, [&](const Vehicle& vehicle) { return vehicle.area.contains(pixel); }))
    return kOnVehicle;
  if (geometry.class_ids.empty()) return geometry.bare(cell) != 0 ? kElsewhere : 1;
  const int id = geometry.class_ids(cell);
  return id == class_id::kTrafficLight ? kOnSignal : class_id::is_vehicle(id) ? kOnVehicle : kElsewhere;
}

class LampJudge {
 public:
  LampJudge(const Scene& scene, const SurfaceGeometry& geometry, const SurfaceBuffer& surfaces,
            const cv::Mat1b& marks)
      : scene_(scene),
        geometry_(geometry),
        surfaces_(surfaces),
        marks_(marks),
        night_(1 - dayness(scene.airlight)) {
    // Where the sun makes many things clip, one more says little.
    constexpr Smoothstep kFewClip{0.012F, 0.003F};
    rarity_ = std::max(night_, kFewClip(static_cast<float>(cv::mean(marks)[0] / 255)));
  }

  // From what is cheap to tell: its size, its shape and what it is on.
  [[nodiscard]] float fits(cv::Rect box, float fill) const {
    constexpr Smoothstep kCompact{3, 2};
    constexpr Smoothstep kFilled{0.4F, 0.6F};
    constexpr Smoothstep kLargeEnoughM{0.03F, 0.06F};
    constexpr Smoothstep kSmallEnoughM{0.7F, 0.45F};
    constexpr float kBlurPx = 3;
    constexpr float kNightBloom = 4;  // times as wide
    const cv::Point middle = (box.tl() + box.br()) / 2;
    const auto [narrow, wide] = std::minmax(box.width, box.height);
    const auto pixel_m = static_cast<float>(std::min(scene_.depth_m(middle), kSkyFromM) / scene_.camera.fx);
    return kCompact(static_cast<float>(wide) / static_cast<float>(narrow)) * kFilled(fill) *
           kLargeEnoughM(pixel_m * static_cast<float>(wide)) *
           kSmallEnoughM(pixel_m * (static_cast<float>(wide) - kBlurPx) / lerp(1, kNightBloom, night_)) *
           (1 - as_share(surfaces_.ground(middle)));
  }

  [[nodiscard]] float probability(const Spot& spot, float fit) const {
    constexpr Smoothstep kOutshinesRing{0.8F, 0.6F};
    constexpr Smoothstep kInHousing{0.33F, 0.2F};
    constexpr Smoothstep kResolvedPx{2, 7};     // a camera gives smaller glints false colours
    constexpr Smoothstep kAlone{0.12F, 0.03F};  // other marks, within three times its size
    constexpr Smoothstep kAmongLeaves{0.3F, 0.7F};
    constexpr Smoothstep kBySky{0.03F, 0.15F};
    constexpr Smoothstep kPure{0.35F, 0.15F};  // the other channels, against the strongest
    constexpr Smoothstep kCyan{0.75F, 0.55F};  // red, against green
    constexpr Smoothstep kNotBlue{0.5F, 0.8F};
    constexpr Smoothstep kAmber{0.6F, 0.4F};  // blue, against red
    constexpr Smoothstep kBright{170, 235};
    constexpr Smoothstep kAtHeadlampsM{1.6F, 1.2F};
    constexpr float kRedInSun = 0.4F;  // paint and reflectors look the same
    const cv::Point cell = cell_of(spot.box);
    const cv::Rect near = widen_box(spot.box, 3 * spot.box.width, marks_.size());
    const float others =
        static_cast<float>(cv::countNonZero(marks_(near)) - cv::countNonZero(marks_(spot.box))) /
        static_cast<float>(near.area());
    const cv::Rect cells = widen_box({cell, cell + cv::Point(1, 1)}, 2 + spot.box.width / surfaces_.step.x,
                                     geometry_.grid.size());
    const float leaves = kAmongLeaves(static_cast<float>(cv::mean(surfaces_.foliage(cells))[0] / 255));
    const float sky = kBySky(static_cast<float>(cv::mean(geometry_.inverse_depth(cells) == 0)[0] / 255));
    const float housed = kInHousing(spot.surround / spot.peak) *
                         kResolvedPx(static_cast<float>(std::min(spot.box.width, spot.box.height)));

    const auto [r, g, b] = spot.colour.val;
    const float red = kPure(std::max(g, b) / r) * std::max({kRedInSun, rarity_, housed * (1 - leaves)});
    const float green = kCyan(r / g) * kNotBlue(g) * kNotBlue(b + 0.3F) * std::max(housed, rarity_) *
                        (1 - sky * (1 - housed));
    const float amber = kAmber(b / r) * rarity_ * (1 - leaves);
    const float white =
        rarity_ * (1 - leaves) * std::max(night_, (1 - sky) * kAtHeadlampsM(geometry_.height_m(cell)));
    const float by_look = fit * kOutshinesRing(spot.surround / spot.peak) * lerp(kAlone(others), 1, rarity_) *
                          lerp(0.5F, 1, std::max(kBright(spot.peak), housed)) *
                          std::max({red, green, amber, white});
    const float odds =
        class_odds(geometry_, surfaces_.vehicles, spot.box.tl(), cell) * std::max(by_look, 0.1F * fit);
    return night_ > 0.5F ? by_look : odds / (odds + 1 - by_look);
  }

 private:
  [[nodiscard]] cv::Point cell_of(cv::Rect box) const {
    const cv::Point middle = (box.tl() + box.br()) / 2;
    return {std::min(middle.x / surfaces_.step.x, geometry_.bare.cols - 1),
            std::min(middle.y / surfaces_.step.y, geometry_.bare.rows - 1)};
  }

  const Scene& scene_;
  const SurfaceGeometry& geometry_;
  const SurfaceBuffer& surfaces_;
  const cv::Mat1b& marks_;
  float night_;
  float rarity_ = 0;
};

// A signal's light is pure. What is white in its colour came from clipping, and would clip again.
std::array<float, 3> purified(const cv::Vec3f& colour) {
  constexpr Smoothstep kColoured{0.65F, 0.45F};
  const float least = std::min({colour[0], colour[1], colour[2]});
  const float white = least * kColoured(least);
  return {(colour[0] - white) / (1 - white), (colour[1] - white) / (1 - white),
          (colour[2] - white) / (1 - white)};
}

}  // namespace

float clipped_part(float peak) {
  constexpr Smoothstep kClipped{0.35F, 1};
  return kClipped(peak);
}

std::vector<Lamp> find_lamps(const Scene& scene, const SurfaceGeometry& geometry,
                             const SurfaceBuffer& surfaces) {
  constexpr float kLeastProbability = 0.15F;
  cv::Mat1b marks(geometry.image.size());
  for (int y = 0; y < marks.rows; ++y)
    mark_bright(marks.cols, geometry.image.ptr(y), scene.depth_m[y], marks[y]);
  // Glints on leaves and asphalt are many, and smaller than two pixels by two.
  cv::Mat1b spots;
  cv::erode(marks, spots, cv::Mat1b::ones(2, 2), {0, 0});
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(spots, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
  const LampJudge judge(scene, geometry, surfaces, marks);
  std::vector<Lamp> lamps;
  for (const std::vector<cv::Point>& outline : outlines) {
    const cv::Rect box = (cv::boundingRect(outline) + cv::Size(1, 1)) & cv::Rect({}, marks.size());
    if (judge.fits(box, 1) < kLeastProbability) continue;
    const float fit =
        judge.fits(box, static_cast<float>(cv::countNonZero(marks(box))) / static_cast<float>(box.area()));
    if (fit < kLeastProbability) continue;
    const Spot spot = measure_spot(geometry.image, marks, box);
    const float probability = judge.probability(spot, fit);
    if (probability < kLeastProbability) continue;
    lamps.push_back({.centre_px = cv::Point2f(box.tl() + box.br() - cv::Point(1, 1)) / 2,
                     .radii_px = cv::Size2f(box.size()) / 2.0F,
                     .depth_m = scene.depth_m((box.tl() + box.br()) / 2),
                     .clipped_px = spot.clipped_px,
                     .colour = purified(spot.colour),
                     .probability = probability});
  }
  return lamps;
}

}  // namespace whiteout

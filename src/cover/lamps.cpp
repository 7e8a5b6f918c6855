#include "cover/lamps.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/wide_loops.h"

namespace whiteout {
namespace {

// 255 for signal red or amber, signal green, or burnt out. 1 for the pale green between the last two.
WHITEOUT_WIDE_LOOPS void mark_lamp_colours(std::size_t count, const uchar* blues, const uchar* greens,
                                           const uchar* reds, const uchar* sky, uchar* __restrict marks) {
  for (std::size_t i = 0; i < count; ++i) {
    const int blue = blues[i];
    const int green = greens[i];
    const int red = reds[i];
    // Each is positive where all its parts are.
    const int is_red = std::min(red - 150, red - 2 * blue);
    const int is_cool = std::min(5 * blue - 3 * green, green + 15 - blue);
    const int is_bright = std::min(green - 190, 3 * green - 4 * red);
    const int is_signal = std::max(is_red, std::min(is_cool, is_bright));
    const int dimmest = std::min(blue, green);
    const int is_pale = std::min(dimmest - 240, 1 - sky[i]) > 0 ? 1 : 0;
    marks[i] =
        (std::min(std::max(is_signal, std::min(dimmest, red) - 240), 1 - sky[i]) > 0 ? 255 : 0) | is_pale;
  }
}

// Small, round, and much brighter than all round it. Sunlit paint is seldom all three.
bool is_lamp(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1b& ground,
             const cv::Mat1b& foliage, cv::Rect box) {
  const cv::Point middle = (box.tl() + box.br()) / 2;
  const auto [narrow, wide] = std::minmax(box.width, box.height);
  const double size_m = scene.depth_m(middle) / scene.camera.fx * wide;
  if (wide > 2.5 * narrow || size_m < 0.05 || size_m > 0.7) return false;
  if (ground(middle) > 128) return false;
  const cv::Rect round =
      (box - cv::Point(wide, wide) + cv::Size(2 * wide, 2 * wide)) & cv::Rect({}, geometry.image.size());
  const auto peak = [&](cv::Rect area) { return cv::norm(cv::mean(geometry.image(area)), cv::NORM_INF); };
  const cv::Vec3b& colour = geometry.image(middle);
  const bool is_white = dimmest_channel(colour) > 240;
  const bool is_red = !is_white && colour[2] > colour[0];
  // By day a white lamp is a headlamp, and so is low.
  const cv::Point cell(std::min<int>(middle.x / cvRound(geometry.grid.step.x), geometry.level_m.cols - 1),
                       std::min<int>(middle.y / cvRound(geometry.grid.step.y), geometry.level_m.rows - 1));
  const float rise_m = geometry.rise_m(cell.y, cell.x);
  const bool is_night = luminance(scene.airlight) < 100;
  if (is_white && rise_m > 1.3F && !is_night) return false;
  // An amber lamp has a black housing.
  const bool is_amber = is_red && colour[2] < 1.7 * colour[1];
  if (is_amber && peak(round) > 0.55 * peak(box)) return false;
  // A fleck of sun has leaves within a metre.
  const cv::Rect metre = widen_box(round, cvRound(wide / size_m / 2), geometry.image.size());
  const bool is_sun_coloured =
      is_amber || dimmest_channel(colour) > 170 || (!is_red && colour[2] > 0.8 * colour[1]);
  if (is_sun_coloured && !is_night && std::max(cv::mean(foliage(round))[0], cv::mean(foliage(metre))[0]) > 50)
    return false;
  if (!is_white && peak(box) < 140 && peak(round) > 50) return false;  // a dim one counts only in the dark
  // A gap of sky is as blue as a green signal, and red paint is red in the shade too.
  if (!is_red && cv::countNonZero(scene.depth_m(round) > kSkyFromM) > round.area() / 20) return false;
  const cv::Scalar about = (cv::sum(geometry.image(round)) - cv::sum(geometry.image(box))) / round.area();
  if (is_red && about[2] > 2 * about[1] + 10 && about[2] > 0.3 * peak(box)) return false;
  const bool is_among_tiles = rise_m > 2 && about[2] > 1.15 * about[1] && about[1] > 0.25 * peak(box);
  if (is_red && is_among_tiles) return false;
  return peak(round) < (is_white ? 0.5 : 0.75) * peak(box);
}

// The boxes of the round ones. Glints on leaves and asphalt are many, and smaller than two pixels by two.
std::vector<cv::Rect> round_spots(const cv::Mat1b& marks) {
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(halved(marks) == 255, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
  std::vector<cv::Rect> boxes;
  for (const auto& outline : outlines) {
    const cv::Rect half = cv::boundingRect(outline);
    if (cv::contourArea(outline) >= 0.5 * (half.width - 1) * (half.height - 1))
      boxes.push_back(cv::Rect(half.tl() * 2, half.size() * 2) & cv::Rect({}, marks.size()));
  }
  return boxes;
}

// White paint and a glint of sun are bluer, or as red as they are green.
bool is_green_as_a_whole(const cv::Mat3b& spot) {
  const cv::Scalar mean = cv::mean(spot);
  return std::min(spot.rows, spot.cols) >= 8 && mean[1] > mean[2] + 35 && mean[1] >= mean[0];
}

// Clipping turns a lamp's core white, and its rim keeps the colour.
Lamp measure_lamp(const Scene& scene, const cv::Mat3b& image, cv::Rect spot) {
  Lamp lamp{.box = widen_box(spot, 1, image.size()), .depth_m = scene.depth_m((spot.tl() + spot.br()) / 2)};
  lamp.clipped.create(lamp.box.size());
  cv::Vec3f colour = cv::Vec3f::all(1e-6F);
  for (int y = 0; y < lamp.box.height; ++y) {
    for (int x = 0; x < lamp.box.width; ++x) {
      const cv::Vec3b& levels = image(lamp.box.y + y, lamp.box.x + x);
      const auto peak = static_cast<float>(std::max({levels[0], levels[1], levels[2]}));
      // Round, since what clips in the box's corners is something else.
      const double off = std::hypot((2.0 * x + 1) / lamp.box.width - 1, (2.0 * y + 1) / lamp.box.height - 1);
      lamp.clipped(y, x) = smoothstep(150, 255, peak) * smoothstep(150, 255, peak) *
                           smoothstep(1.1F, 0.5F, static_cast<float>(off));
      const float weight = 1.02F - static_cast<float>(dimmest_channel(levels)) / (peak + 1);
      for (int c = 0; c < 3; ++c) colour[c] += weight * weight * linear_levels()[levels[2 - c]];
    }
  }
  // A signal's light is pure. What is white in its colour came from clipping, and would clip again.
  colour /= std::max({colour[0], colour[1], colour[2]});
  const float least = std::min({colour[0], colour[1], colour[2]});
  const float white = least * smoothstep(0.65F, 0.45F, least);
  for (int c = 0; c < 3; ++c) lamp.colour[c] = (colour[c] - white) / (1 - white);
  return lamp;
}

}  // namespace

Lamps find_lamps(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1b& ground,
                 const cv::Mat1b& foliage) {
  cv::Mat1b bright(geometry.image.size());
  mark_lamp_colours(bright.total(), geometry.planes[0][0], geometry.planes[1][0], geometry.planes[2][0],
                    cv::Mat1b(scene.depth_m > kSkyFromM)[0], bright[0]);
  std::vector<cv::Rect> boxes = round_spots(bright == 255);
  std::ranges::copy_if(round_spots(bright > 0), std::back_inserter(boxes),
                       [&](cv::Rect box) { return is_green_as_a_whole(geometry.image(box)); });
  cv::Mat1b lamps(bright.size(), 0);
  std::vector<Lamp> each;
  for (const cv::Rect& box : boxes) {
    if (!is_lamp(scene, geometry, ground, foliage, box)) continue;
    const cv::Point middle = (box.tl() + box.br()) / 2;
    if (lamps(middle) < 255) each.push_back(measure_lamp(scene, geometry.image, box));  // else found twice
    const cv::Rect glow = (box - cv::Point(box.size()) + box.size() * 2) & cv::Rect({}, lamps.size());
    for (int y = glow.y; y < glow.br().y; ++y) {
      for (int x = glow.x; x < glow.br().x; ++x) {
        const double off = std::hypot((x - middle.x) / static_cast<double>(box.width),
                                      (y - middle.y) / static_cast<double>(box.height));
        lamps(y, x) = std::max(lamps(y, x), cv::saturate_cast<uchar>(255 * (1.2 - off) / 0.6));
      }
    }
  }
  return {each, lamps};
}

}  // namespace whiteout

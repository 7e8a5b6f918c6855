#include "cover/worn_road.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/random.h"
#include "cover/relief.h"
#include "cover/road.h"
#include "cover/tracks.h"

namespace whiteout {
namespace {

constexpr float kEvenRelief = 128;

// The wear on a grid of its own, which is fine enough for a tread.
class RoadView {
 public:
  RoadView(const Scene& scene, const CoverAnalysis& analysis, const Weather& weather,
           const Eigen::Isometry3d& world_from_ground)
      : geometry_(analysis.geometry),
        road_(find_road(scene, geometry_, analysis.surfaces)),
        world_from_own_(anchored(world_from_ground, hash_of(weather.seed, scene.motion.sequence))),
        tracks_(road_.course, world_from_own_, weather.cover, hash_of(weather.seed, scene.motion.sequence)) {
    const cv::Size whole = scene.image.size();
    const cv::Size size(cvCeil(whole.width / std::ceil(scene.camera.fx / 600)),
                        cvCeil(whole.height / std::ceil(scene.camera.fy / 1200)));
    camera_ = scene.camera.scaled(1.0 * size.width / whole.width, 1.0 * size.height / whole.height);
    // Errors of depth raise bumps in a road, on which no snow may be left. A bonnet keeps its own.
    cv::Mat1b inside = road_.inside.clone();
    const cv::Mat1b ground = sample_cells(analysis.surfaces.ground, geometry_.grid);
    for (int y = 0; y < inside.rows; ++y) {
      for (int x = 0; x < inside.cols; ++x) {
        if (ground(y, x) == 0 && geometry_.rise_m(y, x) > 0.35F) inside(y, x) = 0;
      }
    }
    cv::dilate(inside, inside, box_kernel(1, 1));  // or a seam of snow would outline each wheel
    cv::resize(inside, inside_, size);
  }

  [[nodiscard]] cv::Size size() const { return inside_.size(); }

  // Into levels of bare, slush and relief.
  void draw_row(int y, Planes& wear) const {
    Course::Place from = road_.course.start();
    for (int left = 0; left < inside_.cols; left += kStretch) {
      const int count = std::min(kStretch, inside_.cols - left);
      if (*std::max_element(&inside_(y, left), &inside_(y, left) + count) < 40) continue;
      const Eigen::Vector3f start = point_at(left, y);
      const Eigen::Vector3f stop = point_at(left + kStretch, y);
      const Eigen::Vector3f below = point_at(left, y + 1);
      from = road_.course.locate(start.head<2>(), from);
      const Course::Place to = road_.course.locate(stop.head<2>(), from);
      const float across_m =
          std::max(std::abs(to.left_m - from.left_m) / kStretch,
                   std::abs(road_.course.locate(below.head<2>(), from).left_m - from.left_m));
      const float footprint_m = std::max(across_m, (below - start).norm() / kDrawnOut / 2);
      const Eigen::Vector2f heading =
          world_from_own_.linear().topLeftCorner<2, 2>() * road_.course.direction_at(from);
      const Eigen::Vector2f world = (world_from_own_ * start).head<2>();
      const Eigen::Vector2f way = (world_from_own_ * stop).head<2>() - world;
      for (int i = 0; i < count; ++i) {
        const float share = static_cast<float>(i) / kStretch;
        const Course::Place place{lerp(from.station, to.station, share), lerp(from.left_m, to.left_m, share)};
        const Wear own = tracks_.at(place, across_m, Carriageway::inside_m(inside_(y, left + i)),
                                    clods_at(world + share * way, heading, place.left_m, footprint_m));
        wear[0](y, left + i) = as_level(own.bare);
        wear[1](y, left + i) = as_level(own.slush);
        wear[2](y, left + i) = cv::saturate_cast<uchar>(kEvenRelief * own.relief);
      }
    }
  }

 private:
  static constexpr int kStretch = 8;  // cells, over which places on the ground are interpolated
  static constexpr float kDrawnOut = 2;

  [[nodiscard]] Eigen::Vector3f point_at(int x, int y) const {
    return geometry_.meet_ground(geometry_.ray_at(camera_, x, y), 0);
  }

  // Wheels draw clods out along the road. Of two noises, each serves the headings across its own axis.
  static float clods_at(const Eigen::Vector2f& world, const Eigen::Vector2f& heading, float left_m,
                        float footprint_m) {
    constexpr float kTileM = kRepeatM / 24;
    float clods = 0;
    for (const int axis : {0, 1}) {
      const float weight = smoothstep(0.4F, 0.9F, std::abs(heading[1 - axis]));
      if (weight == 0) continue;
      Eigen::Vector2f at = world / kDrawnOut;
      at[axis] += left_m;
      const Relief relief = relief_at(cv::Point2f(at.x(), at.y()) * (1 / kTileM), footprint_m * (1 / kTileM));
      clods += 0.7F * weight * (relief.height + relief.slope);
    }
    return clods;
  }

  const SurfaceGeometry& geometry_;
  Carriageway road_;
  Eigen::Isometry3f world_from_own_;
  Tracks tracks_;
  Intrinsics camera_;
  cv::Mat1b inside_;
};

}  // namespace

void wear_road(const Scene& scene, const CoverAnalysis& analysis, const Weather& weather,
               const Eigen::Isometry3d& world_from_ground, BedMaps& maps) {
  const RoadView view(scene, analysis, weather, world_from_ground);
  Planes wear{cv::Mat1b(view.size(), 0), cv::Mat1b(view.size(), 0),
              cv::Mat1b(view.size(), static_cast<uchar>(kEvenRelief))};
  parallel_rows(view.size().height, [&](int first, int end) {
    for (int y = first; y < end; ++y) view.draw_row(y, wear);
  });
  for (cv::Mat1b& plane : wear) cv::resize(plane, plane, scene.image.size());
  maps.holds -= wear[0];
  maps.wet = 2 * wear[0];
  maps.slush = wear[1];
  for (cv::Mat1b* map : {&maps.shade, &maps.lit_level}) cv::multiply(*map, wear[2], *map, 1 / kEvenRelief);
}

}  // namespace whiteout

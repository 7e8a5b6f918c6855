// A box in the image and the depth in it give a vehicle's place and size. Its heading is the road's, unless
// the box is too wide for that; red lamps say which end shows; and its place on the road says if it is
// parked.
#include "surfaces/analysis/vehicles.h"

#include <algorithm>
#include <numbers>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/wide_loops.h"
#include "scene/class_ids.h"
#include "surfaces/road/course.h"

namespace whiteout {
namespace {

constexpr int kLeastVehiclePx = 6;
constexpr float kCarHeightM = 1.5F;

// Each patch of a vehicle's class, cut where the depth steps or has gone on for a car's length.
std::vector<VehicleSighting> sightings_in_classes(const SurfaceGeometry& geometry, const Scene& scene) {
  constexpr float kLongestCarM = 5;
  constexpr float kLongestLorryM = 14;
  constexpr float kDepthError = 0.12F;
  constexpr double kLeastAreaM2 = 0.5;
  constexpr int kMostVehicles = 60;
  std::vector<VehicleSighting> sightings;
  const cv::Point step = geometry.grid.step;
  for (const int id : {class_id::kCar, class_id::kTruck, class_id::kBus}) {
    cv::Mat1b rest = (geometry.class_ids == id) & (geometry.inverse_depth > 0);
    for (int round = 0; round < kMostVehicles; ++round) {
      cv::Mat1b inner;
      cv::erode(rest, inner, box_kernel(1, 1));
      double nearest = 0;
      cv::Point seed;
      cv::minMaxLoc(geometry.inverse_depth, nullptr, &nearest, nullptr, &seed, inner);
      if (nearest <= 0) break;
      const double farthest_m =
          (1 + kDepthError) / nearest + (id == class_id::kCar ? kLongestCarM : kLongestLorryM);
      cv::Mat1b own = rest & (geometry.inverse_depth > 1 / farthest_m);
      cv::Rect cells;
      const int count = cv::floodFill(own, seed, 1, &cells);
      own = own == 1;
      rest -= own;
      if (count < kLeastAreaM2 * std::pow(geometry.grid.camera.fx * nearest, 2)) continue;
      const cv::Rect area(cells.x * step.x, cells.y * step.y, cells.width * step.x, cells.height * step.y);
      cv::Mat1b mask;
      cv::dilate(own(cells), mask, box_kernel(1, 1));
      cv::resize(mask, mask, area.size(), 0, 0, cv::INTER_NEAREST);
      sightings.push_back(
          {.box = area, .mask_area = area, .mask = mask & (scene.regions.class_ids(area) == id)});
    }
  }
  return sightings;
}

class VehicleFinder {
 public:
  VehicleFinder(const Scene& scene, const SurfaceGeometry& geometry, const SurfaceBuffer& surfaces)
      : scene_(scene),
        geometry_(geometry),
        surfaces_(surfaces),
        view_(scene, surfaces.axes, scene.camera),
        camera_from_ground_(surfaces.axes.from_camera.inverse()),
        course_(Course::of(scene, surfaces.axes, surfaces.centreline)) {}

  [[nodiscard]] std::optional<Vehicle> find(const VehicleSighting& seen) const {
    Vehicle vehicle{.track = seen.track, .area = cv::Rect(seen.box) & cv::Rect({}, scene_.image.size())};
    if (std::min(vehicle.area.width, vehicle.area.height) < kLeastVehiclePx) return std::nullopt;
    const float near_m = distance_m(seen, vehicle.area);
    vehicle.ground_from_box = seen.has_pose
                                  ? Eigen::Affine3f(surfaces_.axes.from_camera * seen.camera_from_box)
                                  : fitted_box(seen.box, near_m);
    vehicle.outline = outline_of(seen, vehicle, near_m);
    const Course::Place place =
        course_.locate(vehicle.ground_from_box.translation().head<2>(), course_.start());
    vehicle.lane_m = place.left_m;
    vehicle.moving = seen.has_moved ? 1 : probability_of_moving(vehicle, place);
    choose_end(vehicle, seen.has_pose);
    // Where the frame cuts it, the place of its ends is not known.
    if (!seen.has_pose && (vehicle.area.x <= 1 || vehicle.area.br().x >= scene_.image.cols - 2))
      vehicle.lamp_height = 0;
    return vehicle;
  }

 private:
  [[nodiscard]] cv::Point2f pixel_of(const Eigen::Vector3f& point) const {
    const Eigen::Vector3d own = (camera_from_ground_ * point).cast<double>();
    const Eigen::Vector3d shown = scene_.lens.apparent(own).value_or(own);
    const Intrinsics& k = scene_.camera;
    const double per_z = 1 / std::max(shown.z(), 0.1);
    return cv::Point2d(k.cx + k.fx * shown.x() * per_z, k.cy + k.fy * shown.y() * per_z);
  }

  // Of its near end, as measured in its lower half. What is too near for a vehicle of its height in the image
  // stands before it.
  [[nodiscard]] float distance_m(const VehicleSighting& seen, cv::Rect area) const {
    constexpr std::array kHeightsM{1.0F, 4.2F};
    constexpr double kNearQuantile = 0.3;
    constexpr int kSamples = 12;
    std::vector<float> depths_m;
    for (int i = 0; i < kSamples * kSamples; ++i) {
      const cv::Point at(area.x + area.width * (1 + i % kSamples) / (kSamples + 1),
                         area.y + area.height * (kSamples + i / kSamples) / (2 * kSamples + 2));
      if (seen.mask.empty() || (seen.mask_area.contains(at) && seen.mask(at - seen.mask_area.tl()) != 0))
        depths_m.push_back(scene_.depth_m(at));
    }
    const auto per_height = static_cast<float>(scene_.camera.fy / area.height);
    if (const auto is_before = [&](float depth_m) { return depth_m < kHeightsM[0] * per_height; };
        area.br().y < scene_.image.rows - 1 && !std::ranges::all_of(depths_m, is_before))
      std::erase_if(depths_m, is_before);
    const float measured_m = depths_m.empty() ? kCarHeightM * per_height : quantile(depths_m, kNearQuantile);
    return std::max(1.0F, std::min(measured_m, kHeightsM[1] * per_height));
  }

  // The box on the ground that shows where the one in the image is.
  [[nodiscard]] Eigen::Affine3f fitted_box(const cv::Rect2f& box, float near_m) const {
    constexpr float kLengthOfHeight = 2.7F;
    constexpr float kWidthOfHeight = 1.17F;
    constexpr float kWidestM = 2.5F;
    constexpr float kWidthPerM = 0.35F;     // of height over a car's
    constexpr float kNarrowerCost = 0.15F;  // something may hide a part of it
    constexpr float kTurnCost = 0.035F;     // for each squared radian off the road
    constexpr std::array kTurnsRad{0.0F, 0.25F, -0.25F, 0.7F, -0.7F, std::numbers::pi_v<float> / 2};
    const auto point_at = [&](float x, float y) -> Eigen::Vector3f {
      return view_.origin() + near_m * view_.ray_at(x, y);
    };
    const float middle = box.x + box.width / 2;
    const Eigen::Vector3f foot = point_at(middle, box.br().y);
    const bool is_cut_below = box.br().y >= static_cast<float>(scene_.image.rows - 2);
    const float foot_m = is_cut_below ? 0 : foot.z();
    const float height_m = std::max(point_at(middle, box.y).z() - foot_m, 0.3F);
    const Eigen::Vector3f size_m(
        kLengthOfHeight * height_m,
        std::min({kWidthOfHeight * height_m,
                  kWidthOfHeight * kCarHeightM + kWidthPerM * (height_m - kCarHeightM), kWidestM}),
        height_m);
    const Eigen::Vector2f along = course_.direction_at(course_.locate(foot.head<2>(), course_.start()));
    const bool is_cut_left = box.x < 2;
    const bool is_cut_right = box.br().x > static_cast<float>(scene_.image.cols - 3);
    Eigen::Affine3f best = Eigen::Affine3f::Identity();
    float least_cost = std::numeric_limits<float>::infinity();
    for (const float turn_rad : kTurnsRad) {
      Eigen::Affine3f pose =
          Eigen::Translation3f(foot.x(), foot.y(), foot_m) *
          Eigen::AngleAxisf(std::atan2(along.y(), along.x()) + turn_rad, Eigen::Vector3f::UnitZ()) *
          Eigen::Scaling(size_m);
      pose.translation().x() += pose.linear().row(0).head<2>().cwiseAbs().sum() / 2;
      float wider = 0;
      for (int round = 0; round < 3; ++round) {
        const auto [left, right] = columns_of(pose);
        wider = std::log(box.width / std::max(right - left, 1.0F));
        // Of a row of parked cars, each shows the side that is nearer to the middle of the street.
        const float to_right = is_cut_left    ? 1
                               : is_cut_right ? 0
                                              : lerp(0.5F, foot.y() > view_.origin().y() ? 1 : 0,
                                                     smoothstep(-0.1F, -0.3F, wider));
        pose.translation().y() -= (lerp(box.x, box.br().x, to_right) - lerp(left, right, to_right)) *
                                  pose.translation().x() / static_cast<float>(scene_.camera.fx);
      }
      const float cost = wider * wider * (wider < 0 ? kNarrowerCost : 1) + kTurnCost * turn_rad * turn_rad +
                         kTurnCost * std::abs(turn_rad);
      if (!(cost >= least_cost)) std::tie(best, least_cost) = std::pair(pose, cost);
    }
    return best;
  }

  [[nodiscard]] std::pair<float, float> columns_of(const Eigen::Affine3f& pose) const {
    std::array<float, 4> columns{};
    for (int i = 0; i < 4; ++i)
      columns[i] = pixel_of(pose * Eigen::Vector3f(i % 2 == 0 ? -0.5F : 0.5F, i < 2 ? -0.5F : 0.5F, 0.5F)).x;
    return {std::ranges::min(columns), std::ranges::max(columns)};
  }

  // What has about its depth, and its windows between that, less whatever stands before it.
  [[nodiscard]] cv::Mat1b outline_of(const VehicleSighting& seen, const Vehicle& vehicle,
                                     float near_m) const {
    constexpr float kInFront = 0.8F;
    constexpr float kDepthError = 0.15F;
    constexpr float kCabinOfWidth = 0.68F;  // at the roof
    constexpr double kCornerOfHeight = 0.28;
    constexpr float kHighestCarM = 2;
    constexpr float kCabinOfHeight = 0.45F;
    const cv::Rect area = vehicle.area;
    cv::Mat1b outline = cv::Mat1b::zeros(area.size());
    if (const cv::Rect shared = area & seen.mask_area; !shared.empty()) {
      outline(shared - area.tl()).setTo(255, seen.mask(shared - seen.mask_area.tl()));
      return outline;
    }
    const Eigen::Affine3f camera_from_box = camera_from_ground_ * vehicle.ground_from_box;
    const float half_depth_m = camera_from_box.linear().row(2).head<2>().cwiseAbs().sum() / 2;
    const float first_m =
        kInFront * (seen.has_pose ? camera_from_box.translation().z() - half_depth_m : near_m) - 1;
    const float last_m = (1 + kDepthError) * (camera_from_box.translation().z() + half_depth_m);
    for (int y = 0; y < area.height; ++y) {
      const float* const depth_m = &scene_.depth_m(area.y + y, area.x);
      const uchar* const ground = &surfaces_.ground(area.y + y, area.x);
      const auto is_own = [&](int x) {
        return depth_m[x] > first_m && depth_m[x] < last_m && ground[x] < 128;
      };
      // Any vehicle fills the middle of its box.
      const float half = static_cast<float>(area.width) / 2;
      const float down = static_cast<float>(y) / static_cast<float>(area.height);
      const int margin =
          seen.has_pose
              ? area.width / 2
              : cvRound(half * (1 - kCabinOfWidth * std::sqrt(std::min(1.0F, down / kCabinOfHeight))));
      // And no car fills its upper corners.
      const int corner =
          vehicle.size_m().z() < kHighestCarM
              ? cvRound(kCornerOfHeight * area.height * std::max(0.0F, 1 - std::sqrt(down / kCabinOfHeight)))
              : 0;
      int left = area.x > 0 ? corner : 0;
      int right = area.width - 1 - (area.br().x < scene_.image.cols - 1 ? corner : 0);
      while (left < margin && !is_own(left)) ++left;
      while (right >= area.width - margin && !is_own(right)) --right;
      for (int x = left; x <= right; ++x) outline(y, x) = depth_m[x] > first_m ? 255 : 0;
    }
    cv::medianBlur(outline, outline, 2 * std::clamp(area.height / 40, 1, 2) + 1);
    return outline;
  }

  // A parked vehicle stands beside the camera's own lane, with no further lane beyond it.
  [[nodiscard]] float probability_of_moving(const Vehicle& vehicle, Course::Place place) const {
    constexpr Smoothstep kInOwnLaneM{2.1F, 1.3F};
    constexpr Smoothstep kOnRoadM{12, 7};
    constexpr Smoothstep kAlongRoad{0.5F, 0.85F};
    constexpr Smoothstep kFreeRoadBesideM{2.2F, 3};
    constexpr float kWithNothingToGoBy = 0.45F;
    constexpr std::array kBeforeM{3.0F, 5.0F, 7.0F};
    const Eigen::Vector2f along = course_.direction_at(place);
    const Eigen::Vector3f centre = vehicle.ground_from_box.translation();
    const Eigen::Vector3f nearer =
        Eigen::Vector3f(along.x(), along.y(), 0) * (along.dot(centre.head<2>()) > 0 ? -1 : 1);
    // Its own lane is open road before it, which a row of parked cars or a verge is not.
    cv::Vec2f open(kWithNothingToGoBy, 1);
    for (const float before_m : kBeforeM) {
      const cv::Point at = pixel_of(centre + (vehicle.size_m().x() / 2 + before_m) * nearer);
      const cv::Point cell(at.x / surfaces_.step.x, at.y / surfaces_.step.y);
      if (!at.inside({{}, scene_.image.size()}) || !cell.inside({{}, surfaces_.road.size()})) continue;
      open += cv::Vec2f(as_share(surfaces_.ground(at)) * (1 - as_share(surfaces_.foliage(cell))), 1);
    }
    const float aside_m = std::abs(place.left_m);
    const float is_along =
        kAlongRoad(std::abs(along.dot(vehicle.ground_from_box.linear().col(0).head<2>().normalized())));
    return std::max(kInOwnLaneM(aside_m), open[0] / open[1] * is_along * kOnRoadM(aside_m) *
                                              lerp(0.6F, 1, kFreeRoadBesideM(aside_m)));
  }

  // Tail lamps are redder than the panel between them. Without them, traffic on the left is oncoming.
  void choose_end(Vehicle& vehicle, bool is_heading_known) const {
    constexpr Smoothstep kRedOfGreen{1.25F, 1.9F};
    constexpr float kBlackLevel = 14;
    constexpr std::array kLampHeights{0.3F, 0.8F};
    constexpr float kTailLampM = 0.9F;
    constexpr float kHeadLampM = 0.68F;
    constexpr float kRedForRear = 0.02F;  // of the corners
    constexpr float kOncomingFromM = 1.9F;
    constexpr int kSamples = 16;
    Eigen::Affine3f& pose = vehicle.ground_from_box;
    const bool shows_rear = (pose.inverse() * view_.origin()).x() < 0;
    cv::Vec3f corners(0, 0, 1e-3F);  // redness, its height, and their count
    cv::Vec2f middle(0, 1e-3F);
    for (int i = 0; i < kSamples * kSamples; ++i) {
      const float across = (static_cast<float>(i % kSamples) + 0.5F) / kSamples - 0.5F;
      const float up =
          lerp(kLampHeights[0], kLampHeights[1],
               static_cast<float>(i / kSamples) / kSamples);  // NOLINT(bugprone-integer-division)
      const cv::Point at = pixel_of(pose * Eigen::Vector3f(shows_rear ? -0.5F : 0.5F, across, up));
      if (!vehicle.area.contains(at) || vehicle.outline(at - vehicle.area.tl()) == 0) continue;
      const cv::Vec3f colour = geometry_.image(at);
      const float red =
          kRedOfGreen((colour[2] + kBlackLevel) / (std::max(colour[0], colour[1]) + kBlackLevel));
      if (std::abs(across) > 0.25F) corners += cv::Vec3f(red, red * up, 1);
      if (std::abs(across) < 0.15F) middle += cv::Vec2f(red, 1);
    }
    const bool has_tail_lamps = corners[0] / corners[2] - middle[0] / middle[1] > kRedForRear;
    // The fit heads along the course, which a camera that looks back sees from the front.
    const bool is_rear =
        is_heading_known ? shows_rear : has_tail_lamps || shows_rear != (vehicle.lane_m > kOncomingFromM);
    if (is_rear != shows_rear) pose.scale(Eigen::Vector3f(-1, -1, 1));
    vehicle.lamp_height =
        has_tail_lamps ? corners[1] / corners[0]
                       : (is_rear ? kTailLampM : kHeadLampM) / std::max(vehicle.size_m().z(), kCarHeightM);
  }

  const Scene& scene_;
  const SurfaceGeometry& geometry_;
  const SurfaceBuffer& surfaces_;
  GroundView view_;
  Eigen::Isometry3f camera_from_ground_;
  Course course_;
};

}  // namespace

std::vector<Vehicle> find_vehicles(const Scene& scene, const SurfaceGeometry& geometry,
                                   const SurfaceBuffer& surfaces) {
  std::vector<Vehicle> vehicles;
  if (scene.vehicles.empty() && geometry.class_ids.empty()) return vehicles;
  const VehicleFinder finder(scene, geometry, surfaces);
  for (const VehicleSighting& seen :
       scene.vehicles.empty() ? sightings_in_classes(geometry, scene) : scene.vehicles) {
    if (std::optional<Vehicle> vehicle = finder.find(seen);
        vehicle && vehicle->ground_from_box.matrix().allFinite())
      vehicles.push_back(std::move(*vehicle));
  }
  std::ranges::stable_sort(vehicles, std::greater(),
                           [](const Vehicle& vehicle) { return vehicle.ground_from_box.translation().x(); });
  // A detector gives one vehicle several names, and the box of one in a row takes in a part of the next.
  constexpr double kSameOverlap = 0.7;
  for (auto near = vehicles.rbegin(); near != vehicles.rend(); ++near) {
    for (auto far = std::next(near); far != vehicles.rend(); ++far) {
      const cv::Rect shared = near->area & far->area;
      if (shared.area() > kSameOverlap * (near->area | far->area).area()) far->outline = 0;
      if (!shared.empty()) far->outline(shared - far->area.tl()) -= near->outline(shared - near->area.tl());
    }
  }
  std::erase_if(vehicles, [](const Vehicle& vehicle) { return cv::countNonZero(vehicle.outline) == 0; });
  return vehicles;
}

}  // namespace whiteout

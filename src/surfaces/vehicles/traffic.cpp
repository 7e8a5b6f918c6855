#include "surfaces/vehicles/traffic.h"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

#include "core/numeric.h"
#include "core/random.h"
#include "surfaces/analysis/analysis.h"
#include "surfaces/light/lamplight.h"

namespace whiteout {
namespace {

constexpr float kLaneWidthM = 3.2F;

// Towards the camera, within what UN Regulations 7, 38 and 112 allow. Of a head lamp, that is the stray light
// over its beam. It and the tail lamps are made to be seen from the side too.
struct LampKind {
  float candela;
  Rgb levels;
  float radius_m;
  float half_beam_rad;
};
constexpr LampKind kTailLamp{17, {255, 40, 22}, 0.1F, 0.7F};
constexpr LampKind kBrakeLamp{60, {255, 40, 22}, 0.1F, 0.25F};
constexpr LampKind kRearFogLamp{150, {255, 40, 22}, 0.05F, 0.15F};
constexpr LampKind kHeadLamp{350, {}, 0.1F, 0.5F};
constexpr LampKind kFrontFogLamp{150, {}, 0.05F, 0.25F};
constexpr Rgb kHalogenLevels{255, 214, 150};
constexpr Rgb kDiodeLevels{240, 244, 255};

class LampPlacer {
 public:
  LampPlacer(const Scene& scene, const Weather& weather)
      : scene_(scene),
        weather_(weather),
        camera_from_ground_(surfaces_of(scene).axes.from_camera.inverse()),
        white_(static_cast<float>(white_level(scene, weather))) {}

  void add(const Vehicle& vehicle, const VehicleState& state, VehicleLamps& lamps) const {
    constexpr double kBraking = 0.3;
    constexpr double kWithFogLamps = 0.35;
    constexpr Smoothstep kDenseFogM{250, 100};
    constexpr float kPairAside = 0.38F;
    constexpr float kBumperM = 0.4F;
    constexpr float kHighBrakeLamp = 0.92F;  // of the height
    constexpr float kOfHighBrakeLamp = 0.35F;
    const float lit = state.moving() * state.has("lamps", weather_.vehicles.lamps);
    if (lit == 0 || vehicle.lamp_height == 0) return;
    const float braking = state.has("brake", kBraking);
    const float in_fog = state.has("fog", kWithFogLamps) *
                         kDenseFogM(static_cast<float>(weather_.fog.visibility_m.value_or(1e6)));
    const float strength = lit * std::exp2(2 * state.draw("strength") - 1);
    const float bumper = kBumperM / std::max(vehicle.size_m().z(), 1.0F);
    LampKind head = kHeadLamp;
    LampKind front_fog = kFrontFogLamp;
    for (int c = 0; c < 3; ++c)
      head.levels[c] = front_fog.levels[c] =
          std::lerp(kHalogenLevels[c], kDiodeLevels[c], state.draw("colour"));
    LampKind rear = kTailLamp;
    rear.candela += braking * kBrakeLamp.candela;
    for (const float side : {-kPairAside, kPairAside}) {
      show(vehicle, {0.5F, side, vehicle.lamp_height}, head, strength, lamps);
      show(vehicle, {0.5F, side, bumper}, front_fog, strength * in_fog, lamps);
      show(vehicle, {-0.5F, side, vehicle.lamp_height}, rear, strength, lamps);
    }
    show(vehicle, {-0.5F, 0, kHighBrakeLamp},
         {kOfHighBrakeLamp * kBrakeLamp.candela, kBrakeLamp.levels, kRearFogLamp.radius_m,
          kBrakeLamp.half_beam_rad},
         strength * braking, lamps);
    show(vehicle, {-0.5F, kPairAside, bumper}, kRearFogLamp, strength * in_fog, lamps);

    // Each pair lights the road and the flakes as one lamp. The dipped beam passes under an oncoming camera.
    constexpr float kDippedCandela = 12'000;
    constexpr float kDipRad = 0.055F;
    shine(vehicle, 1, -kDipRad,
          {.beam_deg = {30, 5}, .intensity = lit * kDippedCandela, .radius_m = 1.5, .colour = head.levels},
          lamps);
    shine(vehicle, -1, 0,
          {.beam_deg = {90, 60},
           .intensity = strength * (2 * rear.candela + in_fog * kRearFogLamp.candela),
           .radius_m = 0.8,
           .colour = rear.levels},
          lamps);
  }

 private:
  void show(const Vehicle& vehicle, const Eigen::Vector3f& in_box, const LampKind& kind, float strength,
            VehicleLamps& lamps) const {
    constexpr Smoothstep kFacing{0.1F, 0.45F};  // by the cosine
    const Eigen::Affine3f camera_from_box = camera_from_ground_ * vehicle.ground_from_box;
    const Eigen::Vector3f place = camera_from_box * in_box;
    const float cosine = -std::copysign(1.0F, in_box.x()) *
                         camera_from_box.linear().col(0).normalized().dot(place.normalized());
    const float off_rad = std::acos(std::clamp(cosine, -1.0F, 1.0F)) / kind.half_beam_rad;
    const std::optional<Eigen::Vector3d> shown = scene_.lens.apparent(place.cast<double>());
    if (!shown || shown->z() < 1 || strength * kFacing(cosine) == 0) return;
    const Intrinsics& k = scene_.camera;
    const auto px_per_m = static_cast<float>(k.fx / shown->z());
    Emitter lamp{
        .centre_px = cv::Point2d(k.cx + px_per_m * shown->x(), k.cy + k.fy * shown->y() / shown->z()),
        .radius_px = kind.radius_m * px_per_m,
        .depth_m = static_cast<float>(shown->z()),
        .colour = linear_of_levels(kind.levels),
        .is_on_vehicle = true};
    // Whatever stands before it is no part of the outline.
    const int side = 2 * cvRound(lamp.radius_px) + 1;
    const cv::Rect face(cv::Point(lamp.centre_px) - cv::Point(side / 2, side / 2) - vehicle.area.tl(),
                        cv::Size(side, side));
    const cv::Rect inside = face & cv::Rect({}, vehicle.area.size());
    const auto seen =
        inside.empty() ? 0.0F : static_cast<float>(cv::sum(vehicle.outline(inside))[0] / 255 / face.area());
    lamp.flux_px = smoothstep(0.3F, 0.8F, seen) * strength * kind.candela * kFacing(cosine) /
                   (1 + off_rad * off_rad) / white_ * px_per_m * px_per_m /
                   luminance(lamp.colour[0], lamp.colour[1], lamp.colour[2]);
    if (lamp.flux_px > 0) lamps.emitters.push_back(lamp);
  }

  // Lights cast no shadows, so one that the next vehicle would stop is dimmed.
  [[nodiscard]] float open_beyond(const Vehicle& vehicle, float end) const {
    constexpr Smoothstep kGapM{3, 20};
    constexpr Smoothstep kAsideM{1.5F, 3};
    const Eigen::Vector3f lamp = vehicle.ground_from_box * Eigen::Vector3f(end / 2, 0, 0);
    const Eigen::Vector3f way = end * vehicle.ground_from_box.linear().col(0).normalized();
    float open = 1;
    for (const Vehicle& other : surfaces_of(scene_).vehicles) {
      const Eigen::Vector3f to = other.ground_from_box.translation() - lamp;
      if (const float along_m = to.dot(way); along_m > 0)
        open = std::min(
            open, std::max(kGapM(along_m - other.size_m().x() / 2), kAsideM((to - along_m * way).norm())));
    }
    return open;
  }

  void shine(const Vehicle& vehicle, float end, float rise, Light light, VehicleLamps& lamps) const {
    constexpr double kLeastOfDaylight = 0.1;
    constexpr double kJudgedAtRadii = 6;
    const double daylight_lux = std::numbers::pi * white_ * weather_.daylight.share *
                                linear_from_srgb(luminance(scene_.airlight) / 255);
    light.intensity *= open_beyond(vehicle, end);
    if (light.intensity / std::pow(kJudgedAtRadii * light.radius_m, 2) < kLeastOfDaylight * daylight_lux)
      return;
    const Eigen::Affine3d from_box =
        scene_.mount.vehicle_from_camera() * (camera_from_ground_ * vehicle.ground_from_box).cast<double>();
    light.type = Light::Type::kSpot;
    Eigen::Vector3d::Map(light.position_m.data()) =
        from_box * Eigen::Vector3d(0.52 * end, 0, vehicle.lamp_height);
    Eigen::Vector3d::Map(light.direction.data()) =
        end * from_box.linear().col(0).normalized() + rise * Eigen::Vector3d::UnitZ();
    lamps.lights.push_back(light);
  }

  const Scene& scene_;
  const Weather& weather_;
  Eigen::Isometry3f camera_from_ground_;
  float white_;
};

}  // namespace

VehicleState::VehicleState(const Vehicle& vehicle, const VehicleOptions& options, std::uint64_t key)
    : key_(hash_of(key, vehicle.track)), lanes_(vehicle.track != 0 ? 0 : vehicle.lane_m / kLaneWidthM) {
  constexpr Smoothstep kLikelyMoving{0.42F, 0.58F};
  moving_ = options.moving ? has("moving", *options.moving) : kLikelyMoving(vehicle.moving);
}

float VehicleState::draw(std::string_view what) const {
  constexpr Smoothstep kChangesLane{0.4F, 0.6F};
  const auto of_lane = [&](int lane) { return Random(hash_of(key_, hash_bytes(what), lane)).uniform(); };
  const int lane = cvFloor(lanes_);
  return lerp(of_lane(lane), of_lane(lane + 1), kChangesLane(lanes_ - static_cast<float>(lane)));
}

float VehicleState::has(std::string_view what, double fraction) const {
  constexpr float kSoftness = 0.04F;
  return smoothstep(0, kSoftness, static_cast<float>(fraction) * (1 + kSoftness) - draw(what));
}

VehicleLamps vehicle_lamps(const Scene& scene, const Weather& weather) {
  constexpr std::size_t kMostLights = 8;  // the nearest; each costs as much as all else
  VehicleLamps lamps;
  if (weather.vehicles.lamps == 0) return lamps;
  const LampPlacer placer(scene, weather);
  for (const Vehicle& vehicle : surfaces_of(scene).vehicles)
    placer.add(vehicle, {vehicle, weather.vehicles, hash_of(weather.seed, scene.motion.sequence)}, lamps);
  lamps.lights.erase(lamps.lights.begin(),
                     lamps.lights.end() - std::min<std::ptrdiff_t>(kMostLights, std::ssize(lamps.lights)));
  return lamps;
}

// Traffic goes about as fast as the camera's own vehicle.
std::vector<SprayPuff> spray_of(const Scene& scene, const Weather& weather) {
  std::vector<SprayPuff> puffs;
  if (weather.vehicles.spray == 0 || (weather.cover.wetness == 0 && weather.cover.depth_cm == 0))
    return puffs;
  const SurfaceBuffer& surfaces = surfaces_of(scene);
  const double speed_m_per_s =
      make_shot(scene.camera, {}, scene.motion, weather.shot()).velocity_m_per_s.norm();
  for (const Vehicle& vehicle : surfaces.vehicles) {
    const VehicleState state(vehicle, weather.vehicles, hash_of(weather.seed, scene.motion.sequence));
    std::ranges::copy(spray_behind(surfaces.axes.from_camera.inverse() * vehicle.ground_from_box,
                                   speed_m_per_s, weather.vehicles.spray * state.moving()),
                      std::back_inserter(puffs));
  }
  return puffs;
}

std::vector<SprayPuff> spray_in_world(const Scene& scene, const Weather& weather) {
  const Eigen::Isometry3f world_from_camera =
      make_shot(scene.camera, {}, scene.motion, weather.shot()).world_from_camera.cast<float>();
  std::vector<SprayPuff> puffs = spray_of(scene, weather);
  for (SprayPuff& puff : puffs) puff = puff.moved(world_from_camera);
  return puffs;
}

}  // namespace whiteout

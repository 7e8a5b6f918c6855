#include "weather/flake_field.h"

#include <algorithm>
#include <cmath>

#include "core/random.h"
#include "weather/lens_flakes.h"

namespace whiteout {
namespace {

using Eigen::Vector3d;

// The points with normal . p + offset >= 0.
struct HalfSpace {
  Vector3d normal;
  double offset;
};

// The rays through the image's corners, a little outside it so that blur is covered; at depth 1.
struct ViewCone {
  double left, right, top, bottom;

  explicit ViewCone(const Shot& shot)
      : left((-3 - shot.camera.cx) / shot.camera.fx),
        right((shot.size.width + 2 - shot.camera.cx) / shot.camera.fx),
        top((-3 - shot.camera.cy) / shot.camera.fy),
        bottom((shot.size.height + 2 - shot.camera.cy) / shot.camera.fy) {}

  [[nodiscard]] std::array<HalfSpace, 6> sides(double far_m) const {
    return {{{Vector3d(1, 0, -left).normalized(), 0},
             {Vector3d(-1, 0, right).normalized(), 0},
             {Vector3d(0, 1, -top).normalized(), 0},
             {Vector3d(0, -1, bottom).normalized(), 0},
             {Vector3d::UnitZ(), -kWindscreenM},
             {-Vector3d::UnitZ(), far_m}}};
  }
};

// The part of space in which a shot can show flakes, in the camera's axes.
struct ViewVolume {
  std::array<HalfSpace, 6> sides;
  std::vector<Vector3d> corners;  // but for the camera itself
};

// `reach_m` is an apparent depth.
ViewVolume view_volume(const Shot& shot, double reach_m) {
  const bool is_pinhole = shot.lens.is_pinhole();
  const Eigen::AlignedBox3d box = is_pinhole ? Eigen::AlignedBox3d(Vector3d::UnitZ()) : true_view_box(shot);
  ViewVolume volume;
  if (is_pinhole || is_covered_by_pinhole(shot)) {
    const ViewCone cone(covering_pinhole(shot));
    volume.sides = cone.sides(reach_m * box.max().z());
    if (!is_pinhole) volume.sides[4].offset = 0;  // the windscreen is at an apparent depth too
    for (const double x : {cone.left, cone.right}) {
      for (const double y : {cone.top, cone.bottom})
        volume.corners.emplace_back(Vector3d(x, y, 1) * box.max().z());
    }
    return volume;
  }
  for (int axis = 0; axis < 3; ++axis) {
    volume.sides.at(axis) = {Vector3d::Unit(axis), -reach_m * box.min()[axis]};
    volume.sides.at(3 + axis) = {-Vector3d::Unit(axis), reach_m * box.max()[axis]};
  }
  for (int i = 0; i < 8; ++i)
    volume.corners.push_back(box.corner(static_cast<Eigen::AlignedBox3d::CornerType>(i)));
  return volume;
}

// A long lens would draw flakes by the billion. The mean image does not depend on the cut-off, so it rises
// until no more than a few flakes fall on each pixel.
double affordable_cut_off_px(const std::vector<SizeClass>& classes, double focal_px) {
  constexpr double kMostFlakesPerPixel = 8;
  double at_one_pixel = 0;
  for (const SizeClass& size : classes) {
    at_one_pixel += size.flakes_per_m3 * focal_px * std::pow(size.diameter_m, 3) / 3;
  }
  return std::cbrt(at_one_pixel / kMostFlakesPerPixel);
}

// Snow and rain together.
class Sleet final : public FlakeSource {
 public:
  Sleet(std::shared_ptr<const FlakeSource> snow, std::shared_ptr<const FlakeSource> rain)
      : snow_(std::move(snow)), rain_(std::move(rain)) {}

  [[nodiscard]] int pieces() const override { return snow_->pieces() + rain_->pieces(); }

  void for_each_batch(int piece, const std::function<void(FlakeBatch&)>& use,
                      const IsHidden& is_hidden) const override {
    if (piece < snow_->pieces()) return snow_->for_each_batch(piece, use, is_hidden);
    rain_->for_each_batch(piece - snow_->pieces(), use, is_hidden);
  }

  [[nodiscard]] std::vector<UndrawnSnow> undrawn() const override {
    std::vector<UndrawnSnow> both;
    std::ranges::merge(snow_->undrawn(), rain_->undrawn(), std::back_inserter(both), {},
                       &UndrawnSnow::start_m, &UndrawnSnow::start_m);
    return both;
  }

 private:
  std::shared_ptr<const FlakeSource> snow_;
  std::shared_ptr<const FlakeSource> rain_;
};

}  // namespace

FlakeField::FlakeField(const PrecipitationOptions& options, const Shot& shot, Precipitation kind,
                       const std::function<double(const SizeClass&)>& reach_m)
    : shot_(shot),
      is_rain_(kind == Precipitation::kRain),
      turbulence_m_per_s_(is_rain_ ? 0 : options.snow.turbulence_m_per_s) {
  const std::vector<SizeClass> classes =
      is_rain_ ? drop_classes(options.rain_mm_per_h) : size_classes(options.snow);
  const std::size_t first_class = is_rain_ ? 100 : 0;  // so that drops do not lie where flakes do
  const double focal_px = std::sqrt(shot.camera.fx * shot.camera.fy);
  const double cut_off_px = std::max(options.min_flake_px, affordable_cut_off_px(classes, focal_px));
  for (const SizeClass& size : classes) {
    const Vector3d velocity =
        Vector3d(options.snow.wind_m_per_s.data()) - size.fall_speed_m_per_s * Vector3d::UnitZ();
    Lattice lattice{.size = size,
                    .key = hash_of(options.seed, shot.sequence, first_class + lattices_.size()),
                    .cell_m = std::cbrt(kFlakesPerCell / size.flakes_per_m3),
                    .reach_m = reach_m ? reach_m(size) : flake_reach_m(size, shot.camera, cut_off_px),
                    .camera_m = shot.world_from_camera.translation() - velocity * shot.time_s,
                    .drift_m_per_s = velocity - shot.velocity_m_per_s};
    // Shifted at random, so that the lattices' walls do not all meet in a camera at the origin.
    Random random(lattice.key);
    for (double& coordinate : lattice.camera_m) coordinate += lattice.cell_m * random.uniform();
    lattices_.push_back(lattice);
    if (lattice.reach_m > kWindscreenM) find_cells(static_cast<int>(lattices_.size()) - 1);
  }
  constexpr int kCellsPerPiece = 1024;
  for (std::size_t run = 0; run < cells_.size(); piece_starts_.push_back(run)) {
    for (int count = 0; run < cells_.size() && count < kCellsPerPiece; ++run) count += cells_[run].count;
  }
}

double FlakeField::slack_m(const Lattice& lattice) const {
  return flutter_radius_bound(turbulence_m_per_s_) +
         flutter_speed_bound(turbulence_m_per_s_) * shot_.exposure_s / 2 +
         2 * lattice.size.diameters_m.back() + shot_.aperture_m;
}

void FlakeField::find_cells(int size_class) {
  const Lattice& lattice = lattices_[size_class];
  const Eigen::Matrix3d rotation = shot_.world_from_camera.linear();
  ViewVolume view = view_volume(shot_, lattice.reach_m);
  const Vector3d sweep_m = lattice.drift_m_per_s * shot_.exposure_s / 2;

  // Each side of the view is pushed out until it holds the centre of every cell that can reach inside.
  for (HalfSpace& side : view.sides) {
    side.normal = rotation * side.normal;
    side.offset +=
        slack_m(lattice) + std::abs(side.normal.dot(sweep_m)) + lattice.cell_m / 2 * side.normal.lpNorm<1>();
  }
  Eigen::AlignedBox3d box(Vector3d::Zero());
  for (const Vector3d& corner : view.corners) box.extend(rotation * corner * lattice.reach_m);
  const Vector3d margin_m = sweep_m.cwiseAbs().array() + slack_m(lattice);
  const Vector3d low = ((lattice.camera_m + box.min() - margin_m) / lattice.cell_m).array().floor();
  const Vector3d high = ((lattice.camera_m + box.max() + margin_m) / lattice.cell_m).array().floor();

  for (std::int64_t k = std::llround(low.z()); k <= std::llround(high.z()); ++k) {
    for (std::int64_t j = std::llround(low.y()); j <= std::llround(high.y()); ++j) {
      const Vector3d index(0, static_cast<double>(j), static_cast<double>(k));
      const Vector3d centre_m = (index.array() + 0.5).matrix() * lattice.cell_m - lattice.camera_m;
      double first = low.x();
      double last = high.x();
      for (const HalfSpace& side : view.sides) {
        const double inside_m = side.normal.dot(centre_m) + side.offset;
        const double step_m = side.normal.x() * lattice.cell_m;
        if (step_m > 0) first = std::max(first, std::ceil(-inside_m / step_m));
        if (step_m < 0) last = std::min(last, std::floor(-inside_m / step_m));
        if (step_m == 0 && inside_m < 0) last = low.x() - 1;
      }
      if (first <= last)
        cells_.push_back({size_class, {std::llround(first), j, k}, static_cast<int>(last - first) + 1});
    }
  }
}

CellKernelInput FlakeField::kernel_input(const Lattice& lattice) const {
  const Eigen::Matrix3d camera_from_world = shot_.world_from_camera.linear().transpose();
  CellKernelInput input{.cell_m = static_cast<float>(lattice.cell_m),
                        .turbulence_m_per_s = static_cast<float>(turbulence_m_per_s_),
                        .clock = static_cast<std::uint32_t>(std::llround(shot_.time_s * 0x1p26)),
                        .diameters_m = lattice.size.diameters_m.data()};
  for (int row = 0; row < 3; ++row) {
    Eigen::RowVector3f::Map(input.camera_from_world[row].data()) = camera_from_world.row(row).cast<float>();
  }
  Eigen::Vector3f::Map(input.drift_m_per_s.data()) =
      (camera_from_world * lattice.drift_m_per_s).cast<float>();
  return input;
}

void FlakeField::for_each_batch(std::span<const CellRun> runs, const std::function<void(FlakeBatch&)>& use,
                                const IsHidden& is_hidden) const {
  const Eigen::Matrix3f camera_from_world = shot_.world_from_camera.linear().transpose().cast<float>();
  FlakeBatch batch;
  batch.is_liquid = is_rain_;
  const auto flush = [&] {
    if (batch.count > 0) use(batch);
    batch.count = 0;
  };
  CellKernelInput input;
  Eigen::AlignedBox3f reach_m;  // of a cell's flakes from its corner, in the camera's axes
  int size_class = -1;
  for (const CellRun& run : runs) {
    const Lattice& lattice = lattices_[run.size_class];
    if (run.size_class != size_class) {
      flush();
      size_class = run.size_class;
      input = kernel_input(lattice);
      batch.reach_m = static_cast<float>(lattice.reach_m);
      // A streak's soft ends lie a little beyond the flake's way, which would take half the exposure.
      const Eigen::Vector3f beyond_m =
          Eigen::Array3f(input.drift_m_per_s.data()).abs() * static_cast<float>(0.75 * shot_.exposure_s) +
          static_cast<float>(slack_m(lattice));
      reach_m = {input.cell_m * camera_from_world.cwiseMin(0).rowwise().sum() - beyond_m,
                 input.cell_m * camera_from_world.cwiseMax(0).rowwise().sum() + beyond_m};
    }
    const auto corner = [&](int axis, std::int64_t index) {
      return static_cast<float>(static_cast<double>(index) * lattice.cell_m - lattice.camera_m[axis]);
    };
    const auto [first, j, k] = run.first;
    const std::uint64_t row_key = hash_of(lattice.key, j, k);
    for (std::int64_t i = first; i < first + run.count; ++i) {
      const std::array corner_m{corner(0, i), corner(1, j), corner(2, k)};
      if (is_hidden && is_hidden(reach_m.translated(camera_from_world * Eigen::Vector3f(corner_m.data()))))
        continue;
      append_cell(input, hash_of(row_key, i), corner_m, batch);
      if (batch.count == FlakeBatch::kCapacity) flush();
    }
  }
  flush();
}

void FlakeField::for_each_batch(int piece, const std::function<void(FlakeBatch&)>& use,
                                const IsHidden& is_hidden) const {
  for_each_batch(std::span(cells_).first(piece_starts_[piece + 1]).subspan(piece_starts_[piece]), use,
                 is_hidden);
}

std::vector<UndrawnSnow> FlakeField::undrawn() const {
  std::vector<UndrawnSnow> rest;
  for (const Lattice& lattice : lattices_) add_undrawn(lattice.size, lattice.reach_m, rest);
  return rest;
}

std::shared_ptr<const FlakeSource> flakes_of(const PrecipitationOptions& options, const Shot& shot,
                                             std::shared_ptr<const FlakeSource> simulated_snow) {
  std::shared_ptr<const FlakeSource> snow;
  if (options.snow.rate_mm_per_h > 0)
    snow = simulated_snow ? std::move(simulated_snow) : std::make_shared<FlakeField>(options, shot);
  if (options.rain_mm_per_h == 0) return through_lens(snow, shot.lens);
  auto rain = std::make_shared<FlakeField>(options, shot, Precipitation::kRain);
  if (!snow) return through_lens(rain, shot.lens);
  return through_lens(std::make_shared<Sleet>(snow, rain), shot.lens);
}

}  // namespace whiteout

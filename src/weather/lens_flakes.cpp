#include "weather/lens_flakes.h"

namespace whiteout {
namespace {

constexpr double kWidestTangent = 2.75;

// Calls use(the true place of a pixel at an apparent depth of 1 m) for a lattice of pixels, with the image's
// edges.
template <typename Use>
void for_some_rays(const Shot& shot, const Use& use) {
  constexpr int kSteps = 16;
  const Intrinsics& k = shot.camera;
  for (int y = 0; y <= kSteps; ++y) {
    for (int x = 0; x <= kSteps; ++x)
      use(shot.lens.actual({(1.0 * x * shot.size.width / kSteps - k.cx) / k.fx,
                            (1.0 * y * shot.size.height / kSteps - k.cy) / k.fy, 1}));
  }
}

class FlakesThroughLens final : public FlakeSource {
 public:
  FlakesThroughLens(std::shared_ptr<const FlakeSource> flakes, const Lens& lens)
      : flakes_(std::move(flakes)), lens_(lens) {}

  [[nodiscard]] int pieces() const override { return flakes_->pieces(); }
  [[nodiscard]] std::vector<UndrawnSnow> undrawn() const override { return flakes_->undrawn(); }

  // What is hidden is known only for apparent places.
  void for_each_batch(int piece, const std::function<void(FlakeBatch&)>& use,
                      const IsHidden& /*is_hidden*/) const override {
    const auto move_all = [&](FlakeBatch& batch) {
      for (int i = 0; i < batch.count; ++i) move(i, batch);
      use(batch);
    };
    flakes_->for_each_batch(piece, move_all, {});
  }

 private:
  void move(int i, FlakeBatch& batch) const {
    constexpr double kMomentS = 1e-4;
    const Eigen::Vector3d behind(0, 0, -1);
    const auto vector = [i](const auto& columns) {
      return Eigen::Vector3d(columns[0][i], columns[1][i], columns[2][i]);
    };
    const Eigen::Vector3d place = vector(batch.position_m);
    const std::optional<Eigen::Vector3d> now = lens_.apparent(place);
    const auto later = now ? lens_.apparent(place + kMomentS * vector(batch.velocity_m_per_s)) : std::nullopt;
    for (int axis = 0; axis < 3; ++axis) {
      batch.position_m[axis][i] = static_cast<float>(now && later ? (*now)[axis] : behind[axis]);
      batch.velocity_m_per_s[axis][i] =
          static_cast<float>(now && later ? (*later - *now)[axis] / kMomentS : 0);
    }
    if (later) batch.diameter_m[i] *= static_cast<float>(lens_.magnification(place));
  }

  std::shared_ptr<const FlakeSource> flakes_;
  Lens lens_;
};

}  // namespace

Eigen::AlignedBox3d true_view_box(const Shot& shot) {
  Eigen::AlignedBox3d box(Eigen::Vector3d::Zero());
  for_some_rays(shot, [&](const Eigen::Vector3d& ray) { box.extend(ray); });
  return box;
}

bool is_covered_by_pinhole(const Shot& shot) {
  bool is_covered = true;
  for_some_rays(shot, [&](const Eigen::Vector3d& ray) {
    is_covered &= ray.head<2>().cwiseAbs().maxCoeff() < kWidestTangent * ray.z();
  });
  return is_covered;
}

Shot covering_pinhole(const Shot& shot) {
  if (shot.lens.is_pinhole()) return shot;
  Eigen::AlignedBox2d view(Eigen::Vector2d::Zero());
  for_some_rays(shot, [&](const Eigen::Vector3d& ray) {
    view.extend((ray.head<2>() / std::max(ray.z(), 1e-6)).cwiseMax(-kWidestTangent).cwiseMin(kWidestTangent));
  });
  Shot wide = shot;
  wide.lens = {};
  wide.camera.cx = -view.min().x() * shot.camera.fx;
  wide.camera.cy = -view.min().y() * shot.camera.fy;
  wide.size = {cvCeil(view.sizes().x() * shot.camera.fx), cvCeil(view.sizes().y() * shot.camera.fy)};
  return wide;
}

std::shared_ptr<const FlakeSource> through_lens(std::shared_ptr<const FlakeSource> flakes, const Lens& lens) {
  return !flakes || lens.is_pinhole() ? flakes : std::make_shared<FlakesThroughLens>(std::move(flakes), lens);
}

}  // namespace whiteout

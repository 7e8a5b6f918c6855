#include "render/gl/flake_instances.h"

#include <algorithm>
#include <numbers>
#include <opencv2/imgproc.hpp>

#include "weather/flake_shapes.h"

namespace whiteout::gl {
namespace {

// Of three perpendicular quads that span -1..1, over all poses.
double mean_aggregate_area(int texture) {
  constexpr int kPoses = 96;
  double sum = 0;
  for (int pose = 0; pose < kPoses; ++pose) {
    FlakeShape shape = flake_shape(pose, 1, SnowType::kWet, 0);
    shape.texture = texture;
    sum += 4 * cv::mean(silhouette(shape, Eigen::Matrix3f::Identity(), 40).opacity)[0];
  }
  return sum / kPoses;
}

// Whether the flake, with its quads, is outside one side of the view from the exposure's start to its end.
bool stays_out_of_view(const Shot& shot, const Eigen::Vector3f& position, const Eigen::Vector3f& half_move,
                       float radius_m) {
  const Intrinsics& k = shot.camera;
  const std::array<Eigen::Vector3d, 5> inward{{{k.fx, 0, k.cx + 2},
                                               {-k.fx, 0, shot.size.width + 1 - k.cx},
                                               {0, k.fy, k.cy + 2},
                                               {0, -k.fy, shot.size.height + 1 - k.cy},
                                               {0, 0, 1}}};
  return std::ranges::any_of(inward, [&](const Eigen::Vector3d& side) {
    const Eigen::Vector3f normal = side.cast<float>();
    return normal.dot(position) + std::abs(normal.dot(half_move)) < -radius_m * normal.norm();
  });
}

std::array<float, 3> array_of(const Eigen::Vector3f& v) { return {v.x(), v.y(), v.z()}; }

}  // namespace

FlakeAtlas::FlakeAtlas(FlakeSprite sprite) {
  std::vector<cv::Mat> cells;
  for (int i = 0; i < 2 * kFlakeTextures; ++i) {
    const bool is_crystal = i >= kFlakeTextures;
    cv::Mat1f cell = flake_texture(is_crystal, i % kFlakeTextures).clone();
    if (sprite == FlakeSprite::kGaussian) {
      cv::Mat1f bell = cv::getGaussianKernel(cell.rows, cell.rows / 4.0, CV_32F);
      bell /= bell(cell.rows / 2);
      cell = cell.mul(bell * bell.t());
    }
    // Over all poses, a plate shows half of its face.
    const double face = 4 * cv::mean(cell)[0];
    const double area = sprite == FlakeSprite::kGaussian ? face
                        : is_crystal                     ? face / 2
                                                         : mean_aggregate_area(i);
    radius_per_diameter.push_back(static_cast<float>(std::sqrt(std::numbers::pi / 4 / area)));
    cells.push_back(cell);
  }
  cv::hconcat(cells, opacity);
}

std::vector<FlakeInstance> make_instances(const FlakeSource& field, const Shot& shot, SnowType type,
                                          const FlakeAtlas& atlas, const Illumination& illumination) {
  const Eigen::Matrix3f camera_from_world = shot.world_from_camera.linear().transpose().cast<float>();
  const float widest = std::ranges::max(atlas.radius_per_diameter);
  std::vector<FlakeInstance> instances;
  field.for_all_batches([&](const FlakeBatch& batch) {
    const Illumination::Columns lit = illumination.on_flakes(batch.count, batch.position_m);
    for (int i = 0; i < batch.count; ++i) {
      const auto vector = [i](const auto& columns) {
        return Eigen::Vector3f(columns[0][i], columns[1][i], columns[2][i]);
      };
      const Eigen::Vector3f position = vector(batch.position_m);
      const Eigen::Vector3f half_move =
          vector(batch.velocity_m_per_s) * static_cast<float>(shot.exposure_s / 2);
      if (position.z() - std::abs(half_move.z()) > batch.reach_m ||
          stays_out_of_view(shot, position, half_move,
                            widest * batch.diameter_m[i] + static_cast<float>(shot.aperture_m)))
        continue;
      const FlakeShape shape = flake_shape(batch.key[i], batch.diameter_m[i], type, shot.time_s);
      const int texture = shape.texture + (shape.is_crystal ? kFlakeTextures : 0);
      const Eigen::Quaternionf pose(Eigen::Matrix3f(camera_from_world * shape.world_from_flake));
      instances.push_back(
          {array_of(position),
           batch.diameter_m[i] * (batch.is_liquid ? 0.5F : atlas.radius_per_diameter[texture]),
           array_of(vector(batch.velocity_m_per_s)),
           batch.reach_m,
           {pose.x(), pose.y(), pose.z(), pose.w()},
           array_of(camera_from_world * shape.spin_rad_per_s),
           batch.is_liquid ? -1 : static_cast<float>(texture),
           array_of(vector(lit)),
           batch.brightness[i]});
    }
  });
  std::ranges::stable_sort(instances, std::greater(),
                           [](const FlakeInstance& flake) { return flake.position_m[2]; });
  return instances;
}

}  // namespace whiteout::gl

#include "weather/flake_shapes.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <opencv2/imgproc.hpp>
#include <vector>

#include "core/numeric.h"
#include "core/random.h"

namespace whiteout {
namespace {

constexpr int kTextureSize = 64;
constexpr float kPi = std::numbers::pi_v<float>;

using MipChain = std::vector<cv::Mat1f>;

cv::Point2f polar(float radius, float angle) { return {radius * std::cos(angle), radius * std::sin(angle)}; }

// Textures span -1..1.
cv::Point texel_at(cv::Point2f p) {
  return (p + cv::Point2f(1, 1)) * (kTextureSize / 2.0F) - cv::Point2f(0.5F, 0.5F);
}

// A stellar dendrite: a hexagonal plate and six equal arms with side branches at 60 degrees.
cv::Mat1b draw_crystal(Random random) {
  cv::Mat1b texture(kTextureSize, kTextureSize, uchar{0});
  const float plate = random.uniform(0.2F, 0.55F);
  std::array<cv::Point, 6> hexagon;
  for (int arm = 0; arm < 6; ++arm) {
    const float angle = static_cast<float>(arm) * kPi / 3;
    hexagon[arm] = texel_at(polar(plate, angle));
    cv::line(texture, texel_at({0, 0}), texel_at(polar(0.9F, angle)), 255, 4);
    Random branches = random;
    for (const float along : {0.35F, 0.52F, 0.7F}) {
      const float length = (1 - along) * branches.uniform(0.3F, 0.6F);
      const cv::Point2f root = polar(along, angle);
      for (const float side : {-kPi / 3, kPi / 3}) {
        cv::line(texture, texel_at(root), texel_at(root + polar(length, angle + side)), 255, 3);
      }
    }
  }
  cv::fillConvexPoly(texture, hexagon.data(), 6, 235);
  return texture;
}

// A clump: grains that stick to earlier ones, smaller and thinner towards the rim.
cv::Mat1b draw_aggregate(Random random) {
  cv::Mat1b texture(kTextureSize, kTextureSize, uchar{0});
  std::vector<cv::Point2f> grains{{0, 0}};
  while (grains.size() < 70) {
    const cv::Point2f parent = grains[random.below(static_cast<int>(grains.size()))];
    const cv::Point2f grain = parent + polar(0.23F, random.uniform(0, 2 * kPi));
    if (cv::norm(grain) < 0.8) grains.push_back(grain);
  }
  std::ranges::stable_sort(grains, std::greater(), [](cv::Point2f grain) { return grain.dot(grain); });
  for (const cv::Point2f grain : grains) {
    const auto out = static_cast<float>(cv::norm(grain));
    const float radius = (0.2F - 0.13F * out) * random.uniform(0.7F, 1.2F);
    cv::circle(texture, texel_at(grain), cvRound(radius * kTextureSize / 2), 255 - 130 * out, cv::FILLED);
  }
  return texture;
}

const MipChain& texture_of(bool is_crystal, int index) {
  static const auto textures = [] {
    std::vector<MipChain> all;
    for (int i = 0; i < 2 * kFlakeTextures; ++i) {
      cv::Mat1f level;
      (i < kFlakeTextures ? draw_aggregate(Random(i)) : draw_crystal(Random(i)))
          .convertTo(level, CV_32F, 1.0 / 255);
      MipChain& chain = all.emplace_back(MipChain{level});
      while (chain.back().cols > 4) {
        cv::Mat1f half;
        cv::resize(chain.back(), half, {}, 0.5, 0.5, cv::INTER_AREA);
        chain.push_back(half);
      }
    }
    return all;
  }();
  return textures[(is_crystal ? kFlakeTextures : 0) + index % kFlakeTextures];
}

// Bilinear, at a place within the texture.
float sample(const cv::Mat1f& texture, float u, float v) {
  const auto size = static_cast<float>(texture.cols);
  const auto place = [size](float at) {
    return std::min(std::max((at + 1) * size / 2 - 0.5F, 0.0F), size - 1.001F);
  };
  const auto x = static_cast<int>(place(u));
  const auto y = static_cast<int>(place(v));
  const auto row = [&](const float* r) { return lerp(r[x], r[x + 1], place(u) - static_cast<float>(x)); };
  return lerp(row(texture[y]), row(texture[y + 1]), place(v) - static_cast<float>(y));
}

// Lays over `opacity` the quad whose texture axes appear as the columns of `axes`.
void add_quad(const MipChain& chain, Eigen::Matrix2f axes, cv::Mat1f& opacity) {
  // A quad has some thickness: edge on, it stays a sliver that the texels can still catch.
  const float thinnest = std::max(0.12F, 1.5F / static_cast<float>(opacity.cols));
  if (std::abs(axes.determinant()) < thinnest) {
    const int longer = axes.col(0).squaredNorm() > axes.col(1).squaredNorm() ? 0 : 1;
    const Eigen::Vector2f along = axes.col(longer).normalized();
    axes << along.x(), -along.y() * thinnest, along.y(), along.x() * thinnest;
  }
  const Eigen::Matrix2f texture_from_view = axes.inverse();
  const auto level = std::ranges::find_if(chain.begin(), chain.end() - 1,
                                          [&](const cv::Mat1f& mip) { return mip.cols < 2 * opacity.cols; });
  const float step = 2 / static_cast<float>(opacity.cols);
  const Eigen::Vector2f per_x = texture_from_view.col(0) * step;
  for (int y = 0; y < opacity.rows; ++y) {
    // The texture is clear outside the unit circle, which each row crosses once.
    const Eigen::Vector2f first =
        texture_from_view * Eigen::Vector2f(step / 2 - 1, (static_cast<float>(y) + 0.5F) * step - 1);
    const float middle = -first.dot(per_x) / per_x.squaredNorm();
    const float half_squared = middle * middle + (1 - first.squaredNorm()) / per_x.squaredNorm();
    if (half_squared <= 0) continue;
    const int last = std::min(opacity.cols - 1, cvFloor(middle + std::sqrt(half_squared)));
    float* const row = opacity[y];
    for (int x = std::max(0, cvCeil(middle - std::sqrt(half_squared))); x <= last; ++x) {
      const auto steps = static_cast<float>(x);
      row[x] += (1 - row[x]) * sample(*level, first.x() + steps * per_x.x(), first.y() + steps * per_x.y());
    }
  }
}

// Uniform over all rotations (Shoemake's method).
Eigen::Quaternionf random_rotation(Random& random) {
  const float split = random.uniform();
  const cv::Point2f a = polar(std::sqrt(1 - split), random.uniform(0, 2 * kPi));
  const cv::Point2f b = polar(std::sqrt(split), random.uniform(0, 2 * kPi));
  return {a.x, a.y, b.x, b.y};
}

}  // namespace

cv::Mat1f flake_texture(bool is_crystal, int index) { return texture_of(is_crystal, index).front(); }

FlakeShape flake_shape(std::uint32_t key, float diameter_m, SnowType type, double time_s) {
  Random random(key);
  FlakeShape shape;
  // Single crystals rarely grow past 5 mm.
  shape.is_crystal = diameter_m < random.uniform(0.001F, 0.005F) && type == SnowType::kDry;
  shape.texture = random.below(kFlakeTextures);
  const Eigen::Quaternionf start = random_rotation(random);
  const Eigen::Vector3f axis = random_rotation(random) * Eigen::Vector3f::UnitZ();
  const float turns_per_s = random.uniform(0.2F, 1.5F);
  shape.spin_rad_per_s = 2 * kPi * turns_per_s * axis;
  const auto turns = static_cast<float>(std::fmod(turns_per_s * time_s, 1.0));
  shape.world_from_flake = (Eigen::AngleAxisf(2 * kPi * turns, axis) * start).toRotationMatrix();
  return shape;
}

Silhouette silhouette(const FlakeShape& shape, const Eigen::Matrix3f& view_from_world, int texels) {
  const Eigen::Matrix3f view_from_flake = view_from_world * shape.world_from_flake;
  Silhouette result{.opacity = cv::Mat1f(texels, texels, 0.0F)};
  for (int quad = 0; quad < (shape.is_crystal ? 1 : 3); ++quad) {
    Eigen::Matrix2f axes;
    axes << view_from_flake.col(quad).head<2>(), view_from_flake.col((quad + 1) % 3).head<2>();
    add_quad(texture_of(shape.is_crystal, shape.texture + quad), axes, result.opacity);
  }
  // Over all poses, a plate shows half of its face.
  if (shape.is_crystal) result.relative_area = 2 * std::abs(view_from_flake(2, 2));
  return result;
}

}  // namespace whiteout

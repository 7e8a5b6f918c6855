#include "core/lens.h"

#include <algorithm>

namespace whiteout {
namespace {

constexpr double kAngleStepRad = 1e-3;
constexpr float kTableStep = 1 / 64.0F;  // interpolation is then right to 0.005 degrees

double angle_off_axis(const Eigen::Vector3d& point) { return std::atan2(point.head<2>().norm(), point.z()); }

}  // namespace

Lens::Lens(Model model, std::span<const double> terms, double widest_rad) : model_(model) {
  std::ranges::copy(terms.first(std::min(terms.size(), terms_.size())), terms_.begin());
  while (widest_rad_ < widest_rad && radius_at(widest_rad_ + kAngleStepRad) > radius_at(widest_rad_))
    widest_rad_ += kAngleStepRad;
}

Lens Lens::brown_conrady(std::span<const double> terms) {
  constexpr double kWidestRad = 1.3;  // no calibration reaches further, and the polynomial runs wild there
  if (std::ranges::all_of(terms, [](double term) { return term == 0; })) return {};
  return {Model::kBrownConrady, terms, kWidestRad};
}

Lens Lens::fisheye(std::span<const double> terms) {
  constexpr double kWidestRad = 2.2;
  return {Model::kFisheye, terms, kWidestRad};
}

double Lens::radius_at(double angle_rad) const {
  const std::array<double, 8>& k = terms_;
  const double r = is_fisheye() ? angle_rad : std::tan(angle_rad);
  const double s = r * r;
  if (is_fisheye()) return r * (1 + s * (k[0] + s * (k[1] + s * (k[2] + s * k[3]))));
  return r * (1 + s * (k[0] + s * (k[1] + s * k[4]))) / (1 + s * (k[5] + s * (k[6] + s * k[7])));
}

Eigen::Vector2d Lens::tangential_shift(const Eigen::Vector3d& point) const {
  if (is_fisheye()) return Eigen::Vector2d::Zero();
  const Eigen::Vector2d at = point.head<2>() / point.z();
  const Eigen::Vector2d p(terms_[3], terms_[2]);
  return 2 * p.dot(at) * at + at.squaredNorm() * p;
}

std::optional<Eigen::Vector3d> Lens::apparent(const Eigen::Vector3d& point) const {
  if (is_pinhole()) return point;
  const double angle_rad = angle_off_axis(point);
  if (!(angle_rad <= widest_rad_)) return std::nullopt;
  const Eigen::Vector2d shown = radius_at(angle_rad) * point.head<2>().normalized() + tangential_shift(point);
  return point.norm() * Eigen::Vector3d(shown.x(), shown.y(), 1).normalized();
}

Eigen::Vector3d Lens::actual(const Eigen::Vector3d& apparent_point) const {
  constexpr int kHalvings = 24;
  constexpr int kTangentialRounds = 4;
  if (is_pinhole()) return apparent_point;
  Eigen::Vector3d way = Eigen::Vector3d::UnitZ();
  for (int round = 0; round < (terms_[2] == 0 && terms_[3] == 0 ? 1 : kTangentialRounds); ++round) {
    const Eigen::Vector2d radial = apparent_point.head<2>() / apparent_point.z() - tangential_shift(way);
    double low = 0;
    double high = widest_rad_;
    for (int i = 0; i < kHalvings; ++i) {
      const double middle = (low + high) / 2;
      (radius_at(middle) < radial.norm() ? low : high) = middle;
    }
    way << std::sin(low) * radial.normalized(), std::cos(low);
  }
  return apparent_point.norm() * way;
}

double Lens::magnification(const Eigen::Vector3d& point) const {
  if (is_pinhole()) return 1;
  const double angle_rad = std::max(angle_off_axis(point), kAngleStepRad);
  const auto apparent_cosine = [&](double at_rad) { return 1 / std::hypot(1.0, radius_at(at_rad)); };
  const double inner_rad = angle_rad - kAngleStepRad;
  return std::sqrt(std::abs(apparent_cosine(inner_rad) - apparent_cosine(angle_rad)) /
                   (std::cos(inner_rad) - std::cos(angle_rad)));
}

RayMap::RayMap(const Lens& lens, const Intrinsics& camera, cv::Size size)
    : corner_(cv::Point2d(-camera.cx / camera.fx - kTableStep, -camera.cy / camera.fy - kTableStep)) {
  if (lens.is_pinhole()) return;
  table_.create(cvCeil(size.height / camera.fy / kTableStep) + 3,
                cvCeil(size.width / camera.fx / kTableStep) + 3);
  for (int y = 0; y < table_.rows; ++y) {
    for (int x = 0; x < table_.cols; ++x) {
      const cv::Point2f shown = corner_ + kTableStep * cv::Point2f(cv::Point(x, y));
      Eigen::Vector3f::Map(table_(y, x).val) = lens.actual({shown.x, shown.y, 1}).cast<float>();
    }
  }
}

Eigen::Vector3f RayMap::look_up(const Eigen::Vector3f& ray) const {
  const cv::Point2f at = (cv::Point2f(ray.x(), ray.y()) - corner_) / kTableStep;
  const cv::Point cell(std::clamp(cvFloor(at.x), 0, table_.cols - 2),
                       std::clamp(cvFloor(at.y), 0, table_.rows - 2));
  const cv::Point2f within = at - cv::Point2f(cell);
  const auto along_row = [&](int y) {
    return (1 - within.x) * table_(y, cell.x) + within.x * table_(y, cell.x + 1);
  };
  const cv::Vec3f found = (1 - within.y) * along_row(cell.y) + within.y * along_row(cell.y + 1);
  return {found[0], found[1], found[2]};
}

cv::Mat1f depth_factors(const Lens& lens, const Intrinsics& camera, cv::Size size) {
  const RayMap rays(lens, camera, size);
  cv::Mat1f factors(size);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) factors(y, x) = rays.at(camera, x, y).z();
  }
  return factors;
}

}  // namespace whiteout

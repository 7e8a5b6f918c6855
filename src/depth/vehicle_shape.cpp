#include "depth/vehicle_shape.h"

#include <algorithm>
#include <vector>

#include "core/wide_loops.h"

namespace whiteout {
namespace {

constexpr float kNearestShapeM = 0.5F;

// In the box's axes: a point is inside where normal . point <= offset.
struct Face {
  Eigen::Vector3f normal;
  float offset = 0;
};

// A convex solid from its outlines: from the side, clockwise; and the left halves of those from the front and
// from above.
struct Profiles {
  std::vector<cv::Point2f> side;   // x, z
  std::vector<cv::Point2f> front;  // y, z
  std::vector<cv::Point2f> plan;   // y, x
};

std::vector<Face> faces_of(const Profiles& profiles) {
  std::vector<Face> faces;
  const auto add = [&](const std::vector<cv::Point2f>& line, int across, int along, float sign) {
    for (std::size_t i = 1; i < line.size(); ++i) {
      const cv::Point2f outward(line[i - 1].y - line[i].y, line[i].x - line[i - 1].x);
      Face& face = faces.emplace_back(Face{Eigen::Vector3f::Zero(), outward.dot(line[i])});
      face.normal[across] = sign * outward.x;
      face.normal[along] = outward.y;
    }
  };
  add(profiles.side, 0, 2, 1);
  for (const float sign : {1.0F, -1.0F}) {
    add(profiles.front, 1, 2, sign);
    add(profiles.plan, 1, 0, sign);
  }
  return faces;
}

std::vector<Profiles> parts_of(Body body) {
  const std::vector<cv::Point2f> rounded{{0.3F, 0.5F}, {0.5F, 0.42F}, {0.5F, -0.45F}, {0.35F, -0.5F}};
  if (body == Body::kHatchback || body == Body::kSaloon) {
    const float boot = body == Body::kSaloon ? 0.13F : 0;
    return {{{{-0.5F, 0.18F},
              {-0.5F, 0.64F},
              {0.25F, 0.64F},
              {0.45F, 0.53F},
              {0.5F, 0.42F},
              {0.5F, 0.18F},
              {-0.5F, 0.18F}},
             {},
             rounded},
            {{{0.4F * boot - 0.49F, 0.6F},
              {1.1F * boot - 0.39F, 0.93F},
              {1.1F * boot - 0.3F, 0.985F},
              {-0.06F, 0.985F},
              {0.06F, 0.94F},
              {0.29F, 0.6F},
              {0.4F * boot - 0.49F, 0.6F}},
             {{0.25F, 0.985F}, {0.39F - 0.4F * boot, 0.92F}, {0.5F - 0.2F * boot, 0.6F}},
             {}}};
  }
  if (body == Body::kVan) {
    return {{{{-0.5F, 0.15F},
              {-0.5F, 0.6F},
              {-0.47F, 0.98F},
              {0.15F, 0.98F},
              {0.22F, 0.93F},
              {0.5F, 0.42F},
              {0.5F, 0.15F},
              {-0.5F, 0.15F}},
             {{0.3F, 0.98F}, {0.42F, 0.93F}, {0.5F, 0.55F}},
             rounded}};
  }
  return {{{{-0.5F, 0.15F}, {-0.5F, 0.98F}, {0.5F, 0.98F}, {0.5F, 0.15F}, {-0.5F, 0.15F}},
           {{0.48F, 1}, {0.48F, 0}},
           {}}};
}

const std::vector<std::vector<Face>>& solids_of(Body body) {
  static const auto all = [] {
    std::array<std::vector<std::vector<Face>>, 4> bodies;
    for (std::size_t i = 0; i < bodies.size(); ++i) {
      for (const Profiles& part : parts_of(static_cast<Body>(i))) bodies[i].push_back(faces_of(part));
    }
    return bodies;
  }();
  return all[static_cast<std::size_t>(body)];
}

// Its product with a ray is the inverse of the multiple of the ray that reaches the face.
struct Nearness {
  Eigen::Vector3f per_ray;
  bool is_front = false;  // the ray's origin is outside the face
};

// `turn` is the transpose of the box's linear part.
inline Nearness nearness_of(const Face& face, const Eigen::Matrix3f& turn,
                            const Eigen::Vector3f& origin_in_box) {
  const float clearance = face.offset - face.normal.dot(origin_in_box);
  return {turn * face.normal * (1 / std::copysign(std::max(std::abs(clearance), 1e-6F), clearance)),
          clearance < 0};
}

// A face is a plane, so its inverse depth is affine in the cell.
struct SeenFace {
  Eigen::Vector3f per_x_y_1;
  bool is_front = false;  // the camera is outside it
  bool is_top = false;
};

SeenFace see(const Face& face, const ObjectBox& box, const Intrinsics& k) {
  const Nearness nearness =
      nearness_of(face, box.from_camera.linear().transpose(), box.from_camera.translation());
  const Eigen::Vector3d n = nearness.per_ray.cast<double>();
  const bool is_top = face.normal.cwiseQuotient(box.size_m).normalized().z() > 0.92F;
  return {Eigen::Vector3d(n.x() / k.fx, n.y() / k.fy, n.z() - n.x() * k.cx / k.fx - n.y() * k.cy / k.fy)
              .cast<float>(),
          nearness.is_front, is_top};
}

WHITEOUT_WIDE_LOOPS void clip_rays(int count, float first, float step, bool is_front,
                                   float* __restrict bound) {
  for (int x = 0; x < count; ++x) {
    const float value = first + step * static_cast<float>(x);
    bound[x] = is_front ? wide::lesser(bound[x], value) : wide::greater(bound[x], value);
  }
}

// A ray is inside from the last face that it enters to the first that it leaves.
void add_part(const std::vector<SeenFace>& faces, ShapeView& view) {
  const int width = view.cells.width;
  cv::Mat1f bounds(3, width);  // entering by a side, entering by a top, and leaving
  for (int y = 0; y < view.cells.height; ++y) {
    std::fill_n(bounds[0], 2 * width, 1 / kNearestShapeM);
    std::fill_n(bounds[2], width, 0.0F);
    for (const SeenFace& face : faces) {
      const float first =
          face.per_x_y_1.dot(Eigen::Vector3i(view.cells.x, view.cells.y + y, 1).cast<float>());
      clip_rays(width, first, face.per_x_y_1.x(), face.is_front,
                bounds[face.is_front ? static_cast<int>(face.is_top) : 2]);
    }
    for (int x = 0; x < width; ++x) {
      const float entry = std::min(bounds(0, x), bounds(1, x));
      if (entry <= std::max(bounds(2, x), view.inverse_depth(y, x))) continue;
      view.inverse_depth(y, x) = entry;
      view.is_top(y, x) = bounds(1, x) < bounds(0, x) ? 255 : 0;
    }
  }
}

WHITEOUT_WIDE_LOOPS void enter_solid(const std::vector<Face>& solid, const ObjectBox& box, const Rays& rays,
                                     float* __restrict entries) {
  PerRay exits{};
  std::fill_n(entries, kRays, 1e3F);
  const Eigen::Vector3f origin = box.from_camera * rays.origin;
  const Eigen::Matrix3f turn = box.from_camera.linear().transpose();
  for (const Face& face : solid) {
    const Nearness nearness = nearness_of(face, turn, origin);
    const float x = nearness.per_ray.x();
    const float y = nearness.per_ray.y();
    const float z = nearness.per_ray.z();
    const auto along = [&](int i) { return x * rays.x[i] + y * rays.y[i] + z * rays.z[i]; };
    if (nearness.is_front) {
      for (int i = 0; i < kRays; ++i) entries[i] = std::min(entries[i], along(i));
    } else {
      for (int i = 0; i < kRays; ++i) exits[i] = std::max(exits[i], along(i));
    }
  }
  for (int i = 0; i < kRays; ++i) entries[i] = entries[i] > exits[i] ? entries[i] : 0;
}

}  // namespace

cv::Rect cells_round(const ObjectBox& box, const Grid& grid, float margin_m) {
  Eigen::AlignedBox2d seen;
  bool is_ahead = false;
  for (const Eigen::Vector3f& corner : box.corners(margin_m)) {
    is_ahead = is_ahead || corner.z() > kNearestShapeM;
    const double depth = std::max(corner.z(), kNearestShapeM);
    seen.extend(Eigen::Vector2d(std::clamp(grid.camera.cx + grid.camera.fx * corner.x() / depth, -1e4, 1e4),
                                std::clamp(grid.camera.cy + grid.camera.fy * corner.y() / depth, -1e4, 1e4)));
  }
  if (!is_ahead) return {};
  return cv::Rect(cv::Point(cvFloor(seen.min().x()), cvFloor(seen.min().y())),
                  cv::Point(cvCeil(seen.max().x()) + 1, cvCeil(seen.max().y()) + 1)) &
         cv::Rect({}, grid.size());
}

cv::Mat1b view_box(const ObjectBox& box, const Grid& grid, cv::Rect cells, float margin_m) {
  const Eigen::Array3f half = 0.5F + margin_m / box.size_m.array();
  std::vector<SeenFace> faces;
  for (int axis = 0; axis < 3; ++axis) {
    for (const float sign : {1.0F, -1.0F}) {
      const Eigen::Vector3f normal = sign * Eigen::Vector3f::Unit(axis);
      faces.push_back(see({normal, half[axis] + normal.z() / 2}, box, grid.camera));
    }
  }
  ShapeView view{cells, cv::Mat1f(cells.size(), 0.0F), cv::Mat1b(cells.size(), 0)};
  add_part(faces, view);
  return view.inverse_depth > 0;
}

std::vector<Body> bodies_of(const ObjectBox& box) {
  using enum ObjectBox::Kind;
  if (box.kind == kPerson) return {};
  if (box.kind != kCar) return {box.kind == kVan ? Body::kVan : Body::kBlock};
  if (box.size_m.x() < 2.7F * box.size_m.z()) return {Body::kHatchback};
  return {Body::kHatchback, Body::kSaloon};
}

ShapeView view_shape(const ObjectBox& box, Body body, const Grid& grid, float margin_m) {
  const cv::Rect cells = cells_round(box, grid, margin_m);
  if (cells.empty()) return {};
  ShapeView view{cells, cv::Mat1f(cells.size(), 0.0F), cv::Mat1b(cells.size(), 0)};
  for (const std::vector<Face>& solid : solids_of(body)) {
    std::vector<SeenFace> faces;
    faces.reserve(solid.size());
    for (const Face& face : solid) faces.push_back(see(face, box, grid.camera));
    add_part(faces, view);
  }
  return view;
}

std::array<PerRay, 2> meet_shape(const ObjectBox& box, Body body, const Rays& rays) {
  std::array<PerRay, 2> entries{};
  for (std::size_t part = 0; part < solids_of(body).size(); ++part)
    enter_solid(solids_of(body)[part], box, rays, entries[part].data());
  return entries;
}

}  // namespace whiteout

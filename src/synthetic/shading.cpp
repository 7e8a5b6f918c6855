#include "synthetic/shading.h"

#include <algorithm>
#include <cmath>

#include "core/numeric.h"
#include "core/random.h"
#include "synthetic/props.h"

namespace whiteout::synthetic {
namespace {

float fraction(float x) { return x - std::floor(x); }

// On -1..1, constant in each unit square.
float speckle(float x, float y) {
  const auto cell = [](float v) {
    return static_cast<std::uint64_t>(static_cast<std::int64_t>(std::floor(v)));
  };
  return static_cast<float>(mix(cell(x) * 0x9e3779b1U + cell(y) * 0x7feb352d00000001ULL) >> 40U) * 0x1p-23F -
         1;
}

float noise(float x, float y) {
  const float u = smoothstep(0, 1, fraction(x));
  const auto row = [&](float at) { return speckle(x, at) * (1 - u) + speckle(x + 1, at) * u; };
  const float v = smoothstep(0, 1, fraction(y));
  return row(y) * (1 - v) + row(y + 1) * v;
}

float clouds(float x, float y) {
  return 0.55F * noise(x, y) + 0.3F * noise(2.7F * x, 2.7F * y) + 0.15F * noise(7.1F * x, 7.1F * y);
}

// Courses of blocks, each a shade of its own, with joints.
float blocks(float u, float v, float joint_shade) {
  u += 0.5F * std::floor(v);
  return fraction(u) < 0.05F || fraction(v) < 0.12F ? joint_shade : 1 + 0.16F * speckle(u, v);
}

Vec road(const Vec& asphalt, const Vec& p) {
  const float grain = noise(28 * p.x(), 40 * p.y());
  const float side = std::abs(p.y());
  const bool is_centre_line = side < 0.07F && fraction(p.x() / 7) < 0.45F;
  if ((is_centre_line || std::abs(side - 3.3F) < 0.06F) && grain + noise(2 * p.x(), 5 * p.y()) < 1.1F) {
    return Vec::Constant(0.6F + 0.1F * grain);
  }
  const float tracks = smoothstep(0.5F, 0, std::abs(std::abs(side - 1.65F) - 0.75F));
  const float patch = speckle(p.x() / 5, p.y() / 1.8F) > 0.8F ? 0.8F : 1;
  const float crack = std::abs(clouds(0.25F * p.x(), 0.4F * p.y()) - 0.3F) < 0.005F ? 0.6F : 1;
  return asphalt * patch * crack *
         (1 + 0.22F * grain + 0.1F * noise(6 * p.x(), 9 * p.y()) + 0.2F * clouds(0.2F * p.x(), 0.9F * p.y()) +
          0.14F * tracks);
}

Vec albedo(const Material& material, const Vec& p) {
  const float along = p.x() + p.y();  // serves walls of either direction
  switch (material.finish) {
    case Finish::kRoad:
      return road(material.colour, p);
    case Finish::kPavement:
      return material.colour * blocks(p.x() / 0.6F, p.y() / 0.4F, 0.6F);
    case Finish::kGrass:
      return material.colour.cwiseProduct(Vec(1 + 0.5F * noise(p.x(), p.y()), 1, 1)) *
             (1 + 0.7F * clouds(5 * p.x(), 9 * (p.y() + p.z())));
    case Finish::kPlaster:
      return material.colour *
             (1 + 0.1F * clouds(1.5F * along, 0.4F * p.z()) + 0.05F * noise(14 * along, 14 * p.z()));
    case Finish::kBrick:
      return material.colour * blocks(along / 0.3F, p.z() / 0.1F, 1.35F) * (1 + 0.15F * noise(along, p.z()));
    case Finish::kTiles:
      return material.colour * blocks(p.x() / 0.3F, p.z() / 0.22F, 0.5F);
    case Finish::kBark:
      return material.colour * (1 + 0.5F * noise(25 * along, 4 * p.z()));
    default:
      return material.colour;
  }
}

Vec sky(const Lighting& light, const Vec& direction) {
  const float up = std::max(0.0F, direction.z());
  const Vec clear = light.horizon + smoothstep(0, 0.35F, up) * light.towards_zenith;
  const float x = 1.3F * direction.x() / (up + 0.15F) + light.cloud_offset;
  const float y = 1.3F * direction.y() / (up + 0.15F);
  const float cover = smoothstep(-light.cloud_edge, light.cloud_edge, clouds(x, y) + light.cloud_cover);
  const float shade = 1 - light.cloud_shading * smoothstep(-0.5F, 0.5F, clouds(1.7F * x + 9, 1.7F * y));
  return clear + cover * (shade * light.cloud - clear);
}

Vec lamplight(const Lighting& light, const Vec& p, const Vec& normal) {
  float sum = 0;
  for (const Vec& lamp : light.lamps) {
    const Vec way = lamp - p;
    sum += std::max(0.0F, normal.dot(way.normalized())) / (way.squaredNorm() + 4);
  }
  return sum * Vec(30, 24, 15);
}

// What the night air scatters of the lamps that are up on their poles.
Vec glow(const Lighting& light, const Vec& origin, const Vec& ray) {
  float sum = 0;
  for (const Vec& lamp : light.lamps) {
    if (lamp.z() > origin.z() + 2 && ray.dot(lamp - origin) > 0)
      sum += 1 / (0.3F + (lamp - origin).cross(ray).squaredNorm());
  }
  return sum * Vec(0.06F, 0.048F, 0.03F);
}

// The share of the sky that a point sees, from its height and the cars near it; tracing it would be noisy.
float openness(const Street& street, const Vec& p, const Vec& normal) {
  float open = 0.72F + 0.28F * normal.z();
  if (normal.z() < 0.5F) open *= 0.7F + 0.3F * smoothstep(0, 2.5F, p.z());
  if (p.z() > 0.2F) return open;
  for (const Car& car : street.cars) {
    const Eigen::Array2f gap =
        (p - car.centre).head<2>().array().abs() - Eigen::Array2f(kCarLengthM, kCarWidthM) / 2 + 0.4F;
    open *= 0.06F + 0.94F * smoothstep(0, 1.1F, gap.max(0).matrix().norm());
  }
  return open;
}

Vec normal_at(const Hit& hit, const Vec& direction) {
  const auto& n = hit.triangle->normal;
  const Vec normal = ((1 - hit.u - hit.v) * n[0] + hit.u * n[1] + hit.v * n[2]).normalized();
  return normal.dot(direction) > 0 ? Vec(-normal) : normal;
}

Vec diffuse(const Street& street, const Vec& p, const Vec& normal, const Material& material,
            const Vec& sun_jitter) {
  const Lighting& lighting = street.lighting;
  if (material.finish == Finish::kLamp && !lighting.lamps.empty()) return 6 * material.colour;
  Vec straight = p;
  straight.y() -= street.alignment.left_m(p.x());
  straight.z() -= street.alignment.up_m(p.x(), straight.y());
  const Vec sun = (lighting.to_sun + sun_jitter).normalized();
  const float facing = material.finish == Finish::kLeaf ? std::abs(normal.dot(sun)) : normal.dot(sun);
  Vec light = lighting.ambient * openness(street, straight, normal) + lamplight(lighting, p, normal);
  if (facing > 0 && !street.tracer.is_blocked(p + 0.01F * normal, sun)) light += facing * lighting.sunlight;
  return albedo(material, straight).cwiseProduct(light);
}

}  // namespace

Vec radiance(const Street& street, const Vec& origin, const Vec& direction, const Hit& hit,
             const Vec& sun_jitter) {
  const Vec ray = direction.normalized();
  if (hit.triangle == nullptr) return sky(street.lighting, ray) + glow(street.lighting, origin, ray);
  const Vec p = origin + hit.distance * direction;
  const Vec normal = normal_at(hit, ray);
  const Material& material = hit.triangle->material;
  Vec colour = diffuse(street, p, normal, material, sun_jitter);
  if (material.finish != Finish::kPaint && material.finish != Finish::kGlass &&
      material.finish != Finish::kMirror)
    return colour;

  const Vec mirrored = ray - 2 * ray.dot(normal) * normal;
  const Vec from = p + 0.02F * normal;
  const Hit seen = street.tracer.nearest(from, mirrored);
  const Vec reflection = seen.triangle == nullptr
                             ? sky(street.lighting, mirrored)
                             : diffuse(street, from + seen.distance * mirrored, normal_at(seen, mirrored),
                                       seen.triangle->material, sun_jitter);
  if (material.finish == Finish::kMirror) return reflection.cwiseProduct(material.colour);
  const float head_on = material.finish == Finish::kGlass ? 0.1F : 0.04F;
  const float fresnel = head_on + 0.7F * std::pow(1 + ray.dot(normal), 5.0F);  // after Schlick
  return colour + fresnel * (reflection - colour);
}

}  // namespace whiteout::synthetic

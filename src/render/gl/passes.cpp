#include "render/gl/passes.h"

#include <algorithm>
#include <cmath>
#include <glm/gtc/matrix_transform.hpp>
#include <numbers>
#include <opencv2/core.hpp>

#include "render/gl/context.h"

namespace whiteout::gl {

namespace {

constexpr std::size_t kMostSnowLines = 32;  // as in camera.glsl

// Points that fill a pixel evenly for any count, by the plastic number.
cv::Point2d jitter_at(int subframe) {
  const auto spread = [subframe](double step) { return std::fmod(0.5 + subframe * step, 1.0) - 0.5; };
  return {spread(0.7548776662), spread(0.5698402910)};
}

// Points that fill a disc of diameter 1 evenly, and in no step with the time or the jitter.
cv::Point2d lens_at(int subframe) {
  const double radius = std::sqrt(std::fmod(0.5 + subframe * std::numbers::sqrt2, 1.0)) / 2;
  const double angle = 2 * std::numbers::pi * std::numbers::phi * subframe;
  return {radius * std::cos(angle), radius * std::sin(angle)};
}

Texture airlight_gain_of(const Drawing& drawing) {
  if (drawing.air.airlight_gain.empty()) return Texture(cv::Mat1f(1, 1, 1.0F));
  cv::Mat1f gains(drawing.depth_m.size());
  for (int y = 0; y < gains.rows; ++y) drawing.air.gains_of_row(y, {gains[y], gains[y] + gains.cols});
  return Texture(gains);
}

}  // namespace

glm::dmat4 clip_from_camera(const Intrinsics& camera, cv::Size2d size, double near_m) {
  const glm::dvec2 span(size.width / camera.fx, size.height / camera.fy);
  const glm::dvec3 principal_point(2 * (camera.cx + 0.5) / size.width - 1,
                                   2 * (camera.cy + 0.5) / size.height - 1, 0);
  const glm::dmat4 centred = glm::infinitePerspective(2 * std::atan(span.y / 2), span.x / span.y, near_m);
  return glm::translate(glm::dmat4(1), principal_point) *
         glm::scale(centred, glm::dvec3(1, 1, -1));  // GL looks along -z
}

void set_view(const Program& program, const Air& air, cv::Size2d size, double near_m) {
  program.set_matrix("clip_from_camera", clip_from_camera(air.camera, size, near_m));
  const auto [fx, fy, cx, cy] = air.camera;
  program.set("camera", {fx, fy, cx, cy}).set("size", {size.width, size.height});
  program.set("fog_per_m", air.fog_per_m).set("airlight", air.airlight);
  std::array<std::array<float, kMostSnowLines>, 2> parts{};
  for (std::size_t i = 0; i < air.snow_lines.size(); ++i) {
    for (const int k : {0, 1}) parts[k].at(i) = air.snow_lines[i][k];
  }
  program.set("snow_slopes", parts[0], 4).set("snow_offsets", parts[1], 4);
}

void Passes::draw_pixel_quads(const Drawing& drawing) const {
  const Texture colour(drawing.colour);
  const Texture depth_m(
      cv::Mat(cv::min(drawing.depth_m, 1e18)));  // the sky's depth times no extinction must be 0
  const Texture glow(drawing.glow.empty() ? cv::Mat3f(1, 1, cv::Vec3f()) : drawing.glow);
  const bool is_even = drawing.air.fog_depth_m.empty();
  const Texture fog_depth_m(is_even ? cv::Mat1f(1, 1, 0.0F) : drawing.air.fog_depth_m);
  const Texture airlight_gain = airlight_gain_of(drawing);
  set_view(quads_.use({{"colour", &colour},
                       {"depth_m", &depth_m},
                       {"fog_depth_m", is_even ? &depth_m : &fog_depth_m},
                       {"airlight_gain", &airlight_gain},
                       {"glow", &glow}}),
           drawing.air, depth_m.size());
  glEnable(GL_DEPTH_TEST);
  glDepthFunc(GL_ALWAYS);
  glDepthMask(GL_TRUE);
  none_.draw(6 * drawing.depth_m.size().area());
  glDisable(GL_DEPTH_TEST);
}

// The scene does not change within an exposure, so the flakes are summed alone and laid over it once.
Texture Passes::draw_flakes(const Drawing& drawing, const Texture& depth) const {
  Texture mean(drawing.depth_m.size(), GL_RGBA32F);
  const Target whole({&mean});
  whole.clear();
  if (drawing.flakes.empty()) return mean;
  const Instances instances(std::as_bytes(std::span(drawing.flakes)),
                            sizeof(FlakeInstance) / sizeof(cv::Vec4f));
  const Texture layer(depth.size(), GL_RGBA32F);
  const Target subframe({&layer}, &depth);
  const bool faces_camera = options_.sprite == FlakeSprite::kGaussian;
  const Texture airlight_gain = airlight_gain_of(drawing);
  glDepthFunc(GL_LESS);
  glDepthMask(GL_FALSE);
  glEnable(GL_BLEND);
  for (int i = 0; i < options_.subframes; ++i) {
    subframe.clear();
    const cv::Point2d jitter = jitter_at(i);
    set_view(flakes_.use({{"atlas", &atlas_}, {"airlight_gain", &airlight_gain}}), drawing.air,
             drawing.depth_m.size());
    flakes_.set("time_s", {drawing.exposure_s * ((i + 0.5) / options_.subframes - 0.5)})
        .set("jitter_px", {jitter.x, jitter.y});
    const cv::Point2d lens_m = drawing.aperture_m * lens_at(i);
    flakes_.set("lens_m", {lens_m.x, lens_m.y}).set("samples", {static_cast<double>(options_.supersample)});
    flakes_.set("faces_camera", {faces_camera ? 1.0 : 0.0}).set("windscreen_m", {kWindscreenM});
    glEnable(GL_DEPTH_TEST);
    glBlendFuncSeparate(GL_ONE, options_.flake_blend == FlakeBlend::kSorted ? GL_ONE_MINUS_SRC_ALPHA : GL_ONE,
                        GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
    instances.draw(faces_camera ? 6 : 18, static_cast<int>(drawing.flakes.size()));
    glDisable(GL_DEPTH_TEST);

    whole.use();
    glBlendFunc(GL_ONE, GL_ONE);
    gather_.use({{"layer", &layer}})
        .set("samples", {static_cast<double>(options_.supersample)})
        .set("weight", {1.0 / options_.subframes});
    none_.draw(3);
  }
  glDisable(GL_BLEND);
  return mean;
}

Drawn Passes::draw(const Drawing& drawing) const {
  glDisable(GL_BLEND);  // a frame that failed may have left these on
  glDisable(GL_DEPTH_TEST);
  glEnable(GL_DEPTH_CLAMP);
  const cv::Size size = drawing.depth_m.size();
  const int samples = drawing.flakes.empty() ? 1 : options_.supersample;
  const Texture scene(size * samples, GL_RGBA32F);  // alpha is the transmittance
  const Texture depth(scene.size(), GL_DEPTH_COMPONENT32F);
  const Target behind({&scene}, &depth);
  behind.use();
  draw_pixel_quads(drawing);
  const Texture flakes = draw_flakes(drawing, depth);

  const Texture light(size, GL_RGBA32F);
  const Texture transmittance(size, GL_R32F);
  const Target result({&light, &transmittance});
  result.use();
  compose_.use({{"scene", &scene}, {"flakes", &flakes}}).set("samples", {static_cast<double>(samples)});
  compose_.set("hides", {options_.flake_blend == FlakeBlend::kSorted ? 1.0 : 0.0});
  none_.draw(3);

  Drawn drawn{light.read(), {}};
  cv::extractChannel(transmittance.read(), drawn.transmittance, 0);
  return drawn;
}

}  // namespace whiteout::gl

#include "simulator/scenes/hdr.h"

#include "render/gl/context.h"

namespace whiteout::gl {

// Each level is half the size of the last, so the same blur reaches twice as far. Their mean keeps the
// light's sum.
Texture Hdr::bloom_of(const Texture& light, double threshold) const {
  constexpr int kLevels = 5;
  Texture level(light.size(), GL_RGBA32F);
  const Target first({&level});
  first.use();
  bright_.use({{"light", &light}}).set("threshold", {threshold});
  screen_.draw(3);

  Texture sum(light.size(), GL_RGBA32F);
  const Target whole({&sum});
  whole.clear();
  const auto blur_into = [&](const Target& target, const Texture& source, cv::Point2d step, double gain) {
    target.use();
    blur_.use({{"light", &source}}).set("stride", {step.x, step.y}).set("gain", {gain});
    screen_.draw(3);
  };
  for (int i = 0; i < kLevels; ++i) {
    const cv::Size size((level.size().width + 1) / 2, (level.size().height + 1) / 2);
    const Texture across(size, GL_RGBA32F);
    blur_into(Target({&across}), level, {1.0 / size.width, 0}, 1);
    level = Texture(size, GL_RGBA32F);
    blur_into(Target({&level}), across, {0, 1.0 / size.height}, 1);
    glEnable(GL_BLEND);
    glBlendFunc(GL_ONE, GL_ONE);
    blur_into(whole, level, {0, 0}, 1.0 / kLevels);
    glDisable(GL_BLEND);
  }
  return sum;
}

Texture Hdr::apply(const Texture& light, const RenderOptions& options) const {
  const Texture bloom =
      options.bloom > 0 ? bloom_of(light, options.bloom_threshold) : Texture(cv::Mat1f(1, 1, 0.0F));
  Texture shown(light.size(), GL_RGBA32F);
  const Target target({&shown});
  target.use();
  tone_.use({{"light", &light}, {"bloom", &bloom}})
      .set("bloom_share", {options.bloom})
      .set("exposure", {options.tone_exposure.value_or(0)});
  screen_.draw(3);
  return shown;
}

}  // namespace whiteout::gl

#include "simulator/scenes/scene_renderer.h"

#include <glm/gtc/type_ptr.hpp>
#include <opencv2/core.hpp>

#include "render/gl/context.h"
#include "surfaces/relief.h"
#include "weather/flake_shapes.h"

namespace whiteout::scenes {
namespace {

constexpr Rgb kCloud{205, 208, 214};
constexpr double kClearestM = 40'000;  // of visibility

cv::Mat4b relief_tile() {
  constexpr int kSize = 256;
  const auto height = [](int x, int y) {
    return relief_at(cv::Point2f(cv::Point(x, y)) / kSize, 0.5F / kSize).height;
  };
  cv::Mat4b tile(kSize, kSize);
  for (int y = 0; y < kSize; ++y) {
    for (int x = 0; x < kSize; ++x) {
      tile(y, x) = cv::Vec4f(128 + 28 * height(x, y), 128 + 70 * (height(x - 1, y) - height(x + 1, y)),
                             128 + 70 * (height(x, y - 1) - height(x, y + 1)), 255);
    }
  }
  return tile;
}

std::vector<float> floats_of(const Eigen::Vector3d& v) {
  return {static_cast<float>(v.x()), static_cast<float>(v.y()), static_cast<float>(v.z())};
}

}  // namespace

// The uniforms of scene.glsl. Air and lamps are worked out as for a photograph.
struct ScenePasses::Lighting {
  explicit Lighting(const DrawList& of)
      : picture(of), camera_from_world(of.shot.world_from_camera.inverse()) {
    Weather weather = picture.weather;
    weather.fog.visibility_m = weather.fog.visibility_m.value_or(kClearestM);
    const Scene scene{.camera = picture.shot.camera,
                      .camera_height_m = picture.camera_height_m,
                      .mount = {.pitch_rad = -std::asin(picture.shot.world_from_camera.linear()(2, 2))},
                      .airlight = kCloud};
    air = make_air(scene, weather, RowCodec(CV_8UC3, Blend::kLinear), picture.snow.undrawn);
    const Illumination illumination = make_illumination(scene, weather, picture.shot, picture.snow.undrawn);
    fog_asymmetry = illumination.medium().fog_asymmetry;
    for (const Illumination::Lamp& lamp : illumination.lamps()) {
      const auto add = [&](const Eigen::Vector3f& v, float last) {
        lamps.insert(lamps.end(), {v.x(), v.y(), v.z(), last});
      };
      add(lamp.position_m, lamp.radius_m);
      add(lamp.colour * lamp.strength, static_cast<float>(lamp.type));
      for (int row = 0; row < 3; ++row) add(lamp.beam_from_camera.row(row), 0);
    }
    lamp_count = static_cast<int>(illumination.lamps().size());
    CV_Assert(lamp_count <= kMostLamps);
    if (!air.snow_lines.empty())
      undrawn = {air.snow_lines.back()[0], -air.snow_lines.back()[1] / air.snow_lines.back()[0]};
  }

  const gl::Program& set(const gl::Program& program) const {
    gl::set_view(program, air, picture.shot.size, picture.near_m);
    const Eigen::Vector3d sun = camera_from_world.linear() * picture.sun.direction();
    program.set("near_m", {picture.near_m}).set("up", floats_of(camera_from_world.linear().col(2)));
    program.set("sun", {sun.x(), sun.y(), sun.z(), picture.sun.strength});
    program.set("lamps", lamps, 4).set("lamp_count", {static_cast<double>(lamp_count)});
    return program.set("extinction_per_m", {air.fog_per_m[1] + undrawn[0]});
  }

  void place(const gl::Program& program, const Eigen::Isometry3d& world_from_model) const {
    program.set_matrix("camera_from_model",
                       glm::make_mat4(camera_from_world.data()) * glm::make_mat4(world_from_model.data()));
  }

  const DrawList& picture;
  Eigen::Isometry3d camera_from_world;
  Air air;
  std::vector<float> lamps;
  int lamp_count = 0;
  float fog_asymmetry = 0;
  std::array<float, 2> undrawn{0, 1};
};

ScenePasses::Targets::Targets(cv::Size size)
    : samples(size, 4),
      scene(size, GL_RGBA16F),
      halo((size + cv::Size(3, 3)) / 4, GL_RGBA32F),
      light(size, GL_RGBA32F),
      coded(size, GL_RGBA8) {}

ScenePasses::ScenePasses() : relief_(relief_tile()) { relief_.add_mipmaps(GL_REPEAT); }

const gl::Triangles& ScenePasses::triangles_of(const std::shared_ptr<const void>& source,
                                               std::span<const std::byte> vertices,
                                               std::span<const std::uint32_t> indices) {
  if (!triangles_.contains(source.get())) {
    const int vectors = vertices.empty() ? 0 : sizeof(Vertex) / sizeof(cv::Vec4f);
    triangles_.emplace(source.get(),
                       decltype(triangles_)::mapped_type{source, gl::Triangles(vertices, vectors, indices)});
  }
  auto& kept = triangles_.at(source.get());
  kept.is_used = true;
  return kept.object;
}

const gl::Texture& ScenePasses::texture_of(const cv::Mat3b& colour) {
  if (!textures_.contains(colour.data))
    textures_.emplace(colour.data, decltype(textures_)::mapped_type{colour, gl::Texture(colour)})
        .first->second.object.add_mipmaps(GL_CLAMP_TO_EDGE);
  auto& kept = textures_.at(colour.data);
  kept.is_used = true;
  return kept.object;
}

void ScenePasses::draw_sheet(const Lighting& lighting, const HeightField& sheet) {
  cv::Mat4f values;
  cv::merge(std::vector<cv::Mat>{sheet.height_m, sheet.snow_m, sheet.open, sheet.sunlit}, values);
  const gl::Texture cells(values);
  const gl::Texture& colour = texture_of(sheet.colour.empty() ? no_colour_ : sheet.colour);
  lighting.set(sheet_.use({{"cells", &cells}, {"relief", &relief_}, {"ground", &colour}}));
  lighting.place(sheet_, Eigen::Isometry3d::Identity());
  const cv::Scalar mean = cv::mean(values);
  const cv::Rect2f& frame = sheet.colour_frame_m;
  sheet_.set("grid", {sheet.origin_m.x, sheet.origin_m.y, sheet.cell_m})
      .set("horizon", {sheet.horizon_m, mean[0], mean[1]});
  sheet_.set("ground_frame", {frame.x, frame.y, std::max(frame.width, 1.0F), std::max(frame.height, 1.0F)});
  sheet_.set("relief_m", {sheet.relief_m})
      .set("steepest", {sheet.steepest})
      .set("closed_m", {sheet.closed_m})
      .set("is_cap", {sheet.colour.empty() ? 1.0 : 0.0});
  triangles_of(sheet.triangles, {}, *sheet.triangles).draw();
}

void ScenePasses::draw_surfaces(const Lighting& lighting) {
  const DrawList& picture = lighting.picture;
  glDisable(GL_BLEND);
  glClear(GL_DEPTH_BUFFER_BIT);
  glEnable(GL_DEPTH_TEST);
  glDepthFunc(GL_LEQUAL);
  const cv::Vec4d& shadow = picture.shadow_m;
  lighting.set(model_.use({{"relief", &relief_}}))
      .set("shadow", {shadow[0], shadow[1], shadow[2], shadow[3]});
  for (const ModelInstance& placed : picture.models) {
    lighting.place(model_, placed.world_from_model);
    triangles_of(placed.model, std::as_bytes(std::span(*placed.model)), {}).draw();
  }
  for (const HeightField& sheet : picture.sheets) draw_sheet(lighting, sheet);
  // Last and at the far end, so that it is shaded only where it shows.
  glDepthRange(1, 1);
  lighting.set(sky_.use());
  none_.draw(3);
  glDepthRange(0, 1);
  glDisable(GL_DEPTH_TEST);
  const auto is_stale = [](auto& entry) { return !entry.second.is_used; };
  std::erase_if(triangles_, is_stale);
  std::erase_if(textures_, is_stale);
  for (auto& entry : triangles_) entry.second.is_used = false;
  for (auto& entry : textures_) entry.second.is_used = false;
}

void ScenePasses::add_halos(const Lighting& lighting, const Targets& targets) const {
  const gl::Target small({&targets.halo});
  small.use();
  lighting.set(halo_.use({{"scene", &targets.scene}}))
      .set("fog_asymmetry", {lighting.fog_asymmetry})
      .set("undrawn", lighting.undrawn);
  none_.draw(3);
}

void ScenePasses::draw_sprites(const Lighting& lighting, const Targets& targets) const {
  const DrawList& picture = lighting.picture;
  std::vector<std::array<float, 12>> sprites;
  sprites.reserve(picture.snow.flakes.size());
  for (const sim::SeenFlake& flake : picture.snow.flakes) {
    const auto [x, y, z] = flake.position_m;
    const sim::Vec3 move = static_cast<float>(picture.shot.exposure_s / 2) * flake.velocity_m_per_s;
    const std::uint32_t texture = flake.name % kFlakeTextures;
    const float radius = shapes_.radius_per_diameter[texture];
    const float mean_opacity = flake.puff_m > 0 ? 0 : synthetic::kPi / (16 * radius * radius);
    sprites.push_back({x, y, z, flake.diameter_m, move.x, move.y, move.z, flake.reach_m,
                       std::max(flake.puff_m, radius * flake.diameter_m), static_cast<float>(texture),
                       mean_opacity, 0.85F + 0.5F * sim::ten_bits(flake.name, 22)});
  }
  glEnable(GL_BLEND);
  glBlendFunc(GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
  lighting.set(lamp_.use({{"scene", &targets.scene}, {"atlas", &atlas_}})).set("hides", {0.0});
  none_.draw(6, lighting.lamp_count);
  const gl::Instances instances(std::as_bytes(std::span(sprites)), 3);
  lighting.set(sprite_.use({{"scene", &targets.scene}, {"atlas", &atlas_}}))
      .set("windscreen_m", {kWindscreenM});
  sprite_.set("hides", {picture.effects.flake_blend == FlakeBlend::kSorted ? 1.0 : 0.0});
  instances.draw(6, static_cast<int>(sprites.size()));
  glDisable(GL_BLEND);
}

cv::Mat3b ScenePasses::draw(const DrawList& picture) {
  if (!targets_ || targets_->scene.size() != picture.shot.size)
    targets_ = std::make_unique<Targets>(picture.shot.size);
  const Targets& targets = *targets_;
  const Lighting lighting(picture);
  targets.samples.use();
  draw_surfaces(lighting);
  targets.samples.resolve(gl::Target({&targets.scene}));
  add_halos(lighting, targets);

  const gl::Target light({&targets.light});
  light.use();
  add_halo_.use({{"scene", &targets.scene}, {"halo", &targets.halo}});
  none_.draw(3);
  draw_sprites(lighting, targets);

  std::optional<gl::Texture> toned;
  if (picture.effects.has_effects()) toned = hdr_.apply(targets.light, picture.effects);
  const gl::Target coded({&targets.coded});
  coded.use();
  encode_.use({{"light", toned ? &*toned : &targets.light}});
  none_.draw(3);
  return targets.coded.read_bgr();
}

namespace {

// There is no other back end to point to.
template <typename Work>
auto needing_opengl(const Work& work) {
  try {
    return work();
  } catch (const gl::Unavailable& refusal) {
    throw UsageError(std::string("scenes are drawn with OpenGL, but ") + refusal.cause.what());
  }
}

}  // namespace

struct SceneRenderer::State {
  explicit State(std::optional<int> device) : context(device) {
    const gl::Context::Use use(context);
    passes = std::make_unique<ScenePasses>();
  }

  gl::Context context;
  std::unique_ptr<ScenePasses> passes;
};

SceneRenderer::SceneRenderer(std::optional<int> device)
    : state_(needing_opengl([&] { return std::make_unique<State>(device); })) {}

SceneRenderer::~SceneRenderer() { state_->context.destroy(state_->passes); }

cv::Mat3b SceneRenderer::paint(const DrawList& picture) {
  return needing_opengl([&] {
    const gl::Context::Use use(state_->context);
    return state_->passes->draw(picture);
  });
}

}  // namespace whiteout::scenes

#include "scene/scene_bytes.h"

#include <type_traits>

#include "core/limits.h"
#include "core/version.h"
#include "io/files/bytes.h"

namespace whiteout {
namespace {

class SceneWriter {
 public:
  void block(const void* data, std::size_t size) { bytes.append(static_cast<const char*>(data), size); }
  void raster(const cv::Mat& values) {
    const std::array shape{values.rows, values.cols, values.type()};
    block(&shape, sizeof(shape));
    for (int y = 0; y < values.rows; ++y) block(values.ptr(y), values.cols * values.elemSize());
  }
  template <typename List>
  void length(const List& list) {
    const std::size_t size = list.size();
    block(&size, sizeof(size));
  }

  std::string bytes;
};

class SceneReader {
 public:
  explicit SceneReader(std::string_view bytes) : rest_(bytes) {}

  void block(void* data, std::size_t size) {
    slice(rest_, 0, size).copy(static_cast<char*>(data), size);
    rest_.remove_prefix(size);
  }
  void raster(cv::Mat& values) {
    std::array<int, 3> shape{};
    block(&shape, sizeof(shape));
    if (shape[0] == 0) return;
    check_image_size(shape[1], shape[0]);
    values.create(shape[0], shape[1], shape[2]);
    block(values.data, values.total() * values.elemSize());
  }
  template <typename List>
  void length(List& list) {
    std::size_t size = 0;
    block(&size, sizeof(size));
    list.resize(slice(rest_, 0, size).size());
  }

 private:
  std::string_view rest_;
};

// The one list of a Scene's members, for both directions. `surfaces` may be null.
template <typename Archive, typename AnyScene, typename AnyBuffer>
void pass_members(Archive& archive, AnyScene& scene, AnyBuffer* surfaces) {
  const auto plain = [&](auto&... members) {
    static_assert((std::is_trivially_copyable_v<std::remove_reference_t<decltype(members)>> && ...));
    (archive.block(&members, sizeof(members)), ...);
  };
  const auto items = [&](auto& list) { archive.block(list.data(), list.size() * sizeof(*list.data())); };
  const auto list = [&](auto& values) {
    archive.length(values);
    items(values);
  };
  archive.raster(scene.image);
  archive.raster(scene.depth_m);
  archive.raster(scene.uncertainty);
  auto& regions = scene.regions;
  archive.raster(regions.own_car);
  archive.raster(regions.ground);
  archive.raster(regions.people);
  archive.raster(regions.class_ids);
  auto& motion = scene.motion;
  plain(regions.bars, regions.is_sky_estimated, scene.form, scene.camera, scene.camera_height_m, scene.mount,
        scene.lens, scene.airlight, scene.ground, scene.provenance, scene.check, motion.sequence,
        motion.time_s, motion.speed_m_per_s, motion.turn_per_m, motion.exposure_s, motion.unposed_travel_s);
  items(motion.world_from_camera.matrix());
  items(motion.heading);
  list(motion.path_m);
  archive.length(regions.sky_fringe);
  for (auto& row : regions.sky_fringe) list(row);
  const auto rectangle = [&](auto& box) { plain(box.x, box.y, box.width, box.height); };
  archive.length(scene.vehicles);
  for (auto& vehicle : scene.vehicles) {
    rectangle(vehicle.box);
    rectangle(vehicle.mask_area);
    plain(vehicle.track, vehicle.has_moved, vehicle.has_pose);
    items(vehicle.camera_from_box.matrix());
    archive.raster(vehicle.mask);
  }
  if (surfaces == nullptr) return;
  archive.length(surfaces->vehicles);
  for (auto& vehicle : surfaces->vehicles) {
    items(vehicle.ground_from_box.matrix());
    plain(vehicle.moving, vehicle.lane_m, vehicle.lamp_height, vehicle.track);
    rectangle(vehicle.area);
    archive.raster(vehicle.outline);
  }
  items(surfaces->axes.from_camera.matrix());
  plain(surfaces->axes.yaw_rad, surfaces->axes.ahead_m, surfaces->axes.is_measured, surfaces->centreline,
        surfaces->tint, surfaces->sunniness, surfaces->sun_warmth, surfaces->step, surfaces->camera);
  list(surfaces->lamps);
  list(surfaces->ledges);
  const auto rasters = [&](auto&... planes) { (archive.raster(planes), ...); };
  rasters(surfaces->ground, surfaces->sunlight, surfaces->colour, surfaces->inverse_depth, surfaces->height_m,
          surfaces->normal_up, surfaces->normal_left, surfaces->sky_visibility, surfaces->road,
          surfaces->paving, surfaces->foliage, surfaces->boughs, surfaces->tops);
}

std::string scene_header() {
  return std::string("whiteout scene ") + kVersion + ' ' + std::to_string(kModelVersion) + '\n';
}

}  // namespace

std::string encode_scene(const Scene& scene) {
  SceneWriter writer{scene_header()};
  const std::shared_ptr<const SurfaceBuffer> surfaces = scene.surfaces.if_made();
  writer.bytes += surfaces ? '1' : '0';
  pass_members(writer, scene, surfaces.get());
  return std::move(writer.bytes);
}

Scene decode_scene(std::string_view bytes) {
  if (!bytes.starts_with(scene_header()))
    throw DataError("the scene was pickled by another release of Whiteout; make it again from its frame");
  SceneReader reader(bytes.substr(scene_header().size()));
  Scene scene;
  SurfaceBuffer surfaces;
  char has_surfaces = 0;
  reader.block(&has_surfaces, 1);
  pass_members(reader, scene, has_surfaces == '1' ? &surfaces : nullptr);
  if (has_surfaces == '1') scene.surfaces = OnFirstUse(std::move(surfaces));
  return scene;
}

}  // namespace whiteout

#include "simulator/scenes/scenery.h"

#include <opencv2/imgproc.hpp>

#include "core/random.h"
#include "io/image/image_file.h"
#include "simulator/formats/geo_raster.h"
#include "simulator/physics/vectors.h"
#include "simulator/scenes/plough.h"

namespace whiteout::scenes {
namespace {

HeightLayers level_plan(const sim::Box& domain, double cell_m) {
  const double columns = std::ceil((domain.high.x - domain.low.x) / cell_m - 1e-4);
  const double rows = std::ceil((domain.high.y - domain.low.y) / cell_m - 1e-4);
  // Shadow buffers and triangles take more than the snowpack does.
  sim::require_memory(sim::Device::kPlain, 400 * columns * rows,
                      fmt::format("a snow grid of {:.0f}x{:.0f} cells", columns, rows), "raise snow-cell");
  const auto cell = static_cast<float>(cell_m);
  return {cell,
          {domain.low.x + cell / 2, domain.low.y + cell / 2},
          {{cv::Mat1f(std::max(2, cvRound(rows)), std::max(2, cvRound(columns)), 0.0F), {}}}};
}

std::vector<sim::Solid> read_solids(const fs::path& file, Up up, const Eigen::Affine3f& pose) {
  std::vector<sim::Solid> solids = blaming(file, [&] { return parse_obj(decode_text(read_file(file))); });
  const Eigen::Affine3f upright =
      pose * Eigen::AngleAxisf(up == Up::kY ? synthetic::kPi / 2 : 0, Vec::UnitX());
  for (sim::Solid& solid : solids) {
    for (sim::Corners& corners : solid) {
      for (Vec& corner : corners) corner = upright * corner;
    }
  }
  return solids;
}

// A map's values at the plan's cells, round `centre`, which is set to the map's own if it has no value yet.
cv::Mat1f cut_from_map(const fs::path& file, const HeightLayers& plan,
                       std::optional<std::array<double, 2>>& centre) {
  const GeoRaster map = read_geo_raster(file);
  const cv::Point2d middle = map.frame.place_of(cv::Point2d(map.values.size() - cv::Size(1, 1)) / 2);
  if (!centre) centre = {middle.x, middle.y};
  const cv::Point2d first =
      map.frame.cell_of(cv::Point2d((*centre)[0], (*centre)[1]) + cv::Point2d(plan.origin_m));
  cv::Mat1f values(plan.size());
  const double step = plan.cell_m / map.frame.cell_m;
  for (int y = 0; y < values.rows; ++y) {
    for (int x = 0; x < values.cols; ++x) {
      const cv::Point2d at(first.x + x * step, first.y - y * step);
      cv::Mat1f one(1, 1, &values(y, x));
      if (at.inside(
              {-0.5, -0.5, static_cast<double>(map.values.cols), static_cast<double>(map.values.rows)})) {
        cv::getRectSubPix(map.values, {1, 1}, at, one);
      } else {
        one = std::nanf("");
      }
    }
  }
  if (!cv::checkRange(values))
    throw FileError(file, "does not cover the scene; change simulation.size or ground.centre");
  if (step < 0.25)
    cv::GaussianBlur(values, values, {}, std::min(0.3 / step, 40.0));  // or its cells would show as facets
  return values;
}

cv::Mat1f ground_heights(const SceneConfig& script, const HeightLayers& plan,
                         std::optional<std::array<double, 2>>& centre) {
  const GroundConfig& ground = script.ground;
  cv::Mat1f heights = plan.layers[0].top_m;
  if (ground.hills_m > 0) return rolling_land(plan.size(), 4, script.settings.weather.seed) * ground.hills_m;
  if (!ground.mesh.empty()) {
    heights = kNoSurface;
    for (const sim::Solid& solid : read_solids(ground.mesh, ground.up, Eigen::Affine3f::Identity()))
      heights = cv::max(cv::Mat(heights), cv::Mat(sim::top_of(solid, plan)));
    const cv::Mat is_gap = heights < -1e30;
    if (cv::countNonZero(~is_gap) == 0)
      throw FileError(ground.mesh,
                      "has no face over the scene, which lies round x = y = 0; is ground.up right?");
    double lowest = 0;
    cv::minMaxLoc(heights, &lowest, nullptr, nullptr, nullptr, ~is_gap);
    return heights.setTo(lowest, is_gap);
  }
  if (ground.heights.empty()) return heights;
  if (suffix_of(ground.heights) != ".png") return cut_from_map(ground.heights, plan, centre);
  cv::Mat levels = read_image(ground.heights);
  cv::extractChannel(levels, levels, 0);
  levels.convertTo(levels, CV_32F, ground.white_m / (levels.depth() == CV_8U ? 255 : 65535));
  cv::flip(levels, levels, 0);
  cv::resize(levels, heights, plan.size(), 0, 0,
             levels.cols > heights.cols ? cv::INTER_AREA : cv::INTER_CUBIC);
  return heights;
}

}  // namespace

cv::Mat1f rolling_land(cv::Size size, int octaves, std::uint64_t seed) {
  Random random(hash_of(seed, 77));
  cv::Mat1f sum(size, 0.0F);
  for (int wave = 0; wave < 7 * octaves; ++wave) {
    const int octave = wave / 7;
    const float turns = std::ldexp(random.uniform(1.2F, 2.4F), octave);
    const float angle = random.uniform(0, synthetic::kPi);
    const cv::Point2d per_cell(2 * CV_PI * cvRound(turns * std::cos(angle)) / size.width,
                               2 * CV_PI * cvRound(turns * std::sin(angle)) / size.height);
    const float phase = random.uniform(0, 7);
    const float height = std::pow(turns, -1.4F);
    for (int y = 0; y < size.height; ++y) {
      for (int x = 0; x < size.width; ++x)
        sum(y, x) += height * std::sin(static_cast<float>(per_cell.dot(cv::Point(x, y))) + phase);
    }
  }
  cv::normalize(sum, sum, 0, 1, cv::NORM_MINMAX);
  return sum;
}

Scenery::Scenery(const SceneConfig& script) {
  const sim::Vec3 size = sim::to_vec(script.domain_m);
  site_.domain = {{-size.x / 2, -size.y / 2, 0}, {size.x / 2, size.y / 2, size.z}};
  site_.layers = level_plan(site_.domain, script.snow_cell_m);
  auto centre = script.ground.centre;
  cv::Mat1f& ground_m = site_.layers.layers[0].top_m;
  ground_m = ground_heights(script, site_.layers, centre);
  double lowest = 0;
  double highest = 0;
  cv::minMaxLoc(ground_m, &lowest, &highest);
  ground_m -= lowest;
  if (highest - lowest > 0.8 * size.z)
    throw UsageError(fmt::format(
        "the ground rises by {:.3g} m, which leaves the wind no room; raise the height in simulation.size",
        highest - lowest));
  if (!script.ground.snow.empty())
    site_.snow_m = cv::max(cut_from_map(script.ground.snow, site_.layers, centre), 0) / kOldSnowKgPerM3;
  site_.sources = script.sources;
  for (sim::Source& source : site_.sources) {
    for (sim::Vec3* end : {&source.emitter.box.low, &source.emitter.box.high})
      *end = sim::to_vec(above_ground({end->x, end->y, end->z}));
  }
  add_things(script);
  add_trees(script);
  make_sheets(script);
}

Eigen::Vector3d Scenery::above_ground(const Triple& place_m) const {
  const sim::MapGrid map = sim::map_grid_of(site_.layers);
  const sim::Vec3 at = sim::to_vec(place_m);
  return {place_m[0], place_m[1],
          place_m[2] + site_.layers.layers[0].top_m(map.row_of(at.y), map.column_of(at.x))};
}

void Scenery::add_things(const SceneConfig& script) {
  synthetic::Mesh mesh;
  std::vector<sim::Solid> solids;
  for (const ObjectConfig& thing : script.things) {
    const Vec foot = above_ground(thing.position_m).cast<float>();
    const synthetic::Material paint{.colour = albedo_of(thing.colour)};
    if (thing.file.empty()) {
      const Vec size = Eigen::Vector3d(thing.size_m.data()).cast<float>();
      const Vec low = foot - Vec(size.x() / 2, size.y() / 2, 0);
      const std::size_t first = mesh.triangles.size();
      mesh.add_box(low, low + size, paint);
      solids.push_back(solid_of(std::span(mesh.triangles).subspan(first)));
      site_.boxes.push_back(
          {{low.x(), low.y(), low.z()}, sim::to_vec(Eigen::Vector3d((low + size).cast<double>()))});
      continue;
    }
    const Eigen::Affine3d pose = Eigen::Translation3d(foot.cast<double>()) *
                                 Eigen::AngleAxisd(thing.turn_deg * CV_PI / 180, Eigen::Vector3d::UnitZ()) *
                                 Eigen::Scaling(thing.scale);
    for (sim::Solid& solid : read_solids(thing.file, thing.up, pose.cast<float>())) {
      for (const sim::Corners& corners : solid) mesh.add_face({corners.begin(), corners.end()}, paint);
      solids.push_back(std::move(solid));
    }
  }
  sim::add_layers(solids, site_.layers);
  things_ = std::make_shared<Model>(model_of(mesh));
}

// They only give the eye some scale: wind and flakes pass through them.
void Scenery::add_trees(const SceneConfig& script) {
  synthetic::Mesh mesh;
  Random random(hash_of(script.settings.weather.seed, 78));
  const sim::Box& box = site_.domain;
  for (int i = 0; i < script.ground.trees; ++i) {
    const Eigen::Vector3d foot =
        above_ground({random.uniform(box.low.x, box.high.x), random.uniform(box.low.y, box.high.y), -0.2});
    const auto is_near = [&](const Waypoint& stop) {
      return std::hypot(stop.position_m[0] - foot.x(), stop.position_m[1] - foot.y()) < 9;
    };
    if (std::ranges::none_of(script.camera.path, is_near))
      add_fir(mesh, foot.cast<float>(), random.uniform(3, 9), random);
  }
  trees_ = std::make_shared<Model>(model_of(mesh, true));
}

void Scenery::make_sheets(const SceneConfig& script) {
  const HeightLayers& scene = site_.layers;
  const LayerMaps open = share_of_sky(scene);
  const LayerMaps sunlit = share_of_sun(scene, script.sun);
  for (std::size_t k = 0; k < scene.layers.size(); ++k) {
    HeightField sheet{scene.origin_m,  scene.cell_m,     scene.layers[k].top_m.clone(), {},
                      open[k].clone(), sunlit[k].clone()};
    sheet.relief_m = std::clamp(24 * scene.cell_m, 1.0F, 200.0F);
    if (k > 0) {
      // Snow comes down to its surface in the cells round it.
      const cv::Mat is_gap = sheet.height_m < -1e30;
      for (cv::Mat1f* map : {&sheet.height_m, &sheet.open, &sheet.sunlit}) {
        cv::Mat1f grown;
        cv::dilate(*map, grown, cv::Mat1b::ones(5, 5));
        grown.copyTo(*map, is_gap);
      }
      cv::Mat drawn;
      cv::dilate(~is_gap, drawn, cv::Mat());
      sheet.triangles = sheet_triangles(drawn, false);
      sheet.height_m = cv::max(sheet.height_m, 0);
    } else {
      sheet.triangles = sheet_triangles(cv::Mat1b(scene.size(), 255), true);
      sheet.horizon_m = 4000;
      sheet.colour = cv::Mat3b(1, 1, cv::Vec3d(script.ground.colour.data()));
      if (!script.ground.image.empty())
        cv::flip(swap_red_and_blue(to_bgr8(read_image(script.ground.image))), sheet.colour, 0);
      sheet.colour_frame_m = {cv::Point2f(site_.domain.low.x, site_.domain.low.y),
                              cv::Point2f(site_.domain.high.x, site_.domain.high.y)};
    }
    sheets_.push_back(sheet);
  }
}

void Scenery::add_to(DrawList& picture, const LayerMaps& snow_m) const {
  picture.models = {{things_}, {trees_}};
  for (std::size_t k = 0; k < sheets_.size(); ++k) {
    HeightField& sheet = picture.sheets.emplace_back(sheets_[k]);
    sheet.snow_m = snow_m[k];
    sheet.height_m = cv::Mat1f(sheets_[k].height_m + snow_m[k]);
  }
}

sim::Site plough_site(const SceneConfig& script) {
  sim::Site site{.domain = {{-42, -12, 0}, {14, 8, 8}},
                 .boxes = plough_boxes(),
                 .sources = script.sources,
                 .builds_up = false};
  site.layers = level_plan(site.domain, 0.25);
  std::vector<sim::Solid> solids;
  for (const sim::Box& box : site.boxes) {
    synthetic::Mesh mesh;
    mesh.add_box(sim::to_eigen(box.low).cast<float>(), sim::to_eigen(box.high).cast<float>(), {});
    solids.push_back(solid_of(mesh.triangles));
  }
  sim::add_layers(solids, site.layers);
  return site;
}

}  // namespace whiteout::scenes

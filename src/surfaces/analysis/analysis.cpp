#include "surfaces/analysis/analysis.h"

#include "core/parallel.h"
#include "surfaces/analysis/carriageway.h"
#include "surfaces/analysis/foliage.h"
#include "surfaces/analysis/ground_matte.h"
#include "surfaces/analysis/lamps.h"
#include "surfaces/analysis/ledges.h"
#include "surfaces/analysis/normals.h"
#include "surfaces/analysis/roofs.h"
#include "surfaces/analysis/sky_visibility.h"
#include "surfaces/analysis/sunlight.h"
#include "surfaces/analysis/vehicles.h"

namespace whiteout {
namespace {

SurfaceBuffer analyse(const Scene& scene) {
  const SurfaceGeometry geometry(scene);
  SurfaceBuffer surfaces{.axes = geometry.axes,
                         .step = geometry.grid.step,
                         .camera = geometry.grid.camera,
                         .colour = geometry.grid.colour,
                         .inverse_depth = geometry.inverse_depth,
                         .height_m = geometry.height_m};
  find_normals(geometry, surfaces);
  find_foliage(scene, geometry, surfaces);
  side_by_side({[&] { surfaces.ground = find_ground(scene, geometry, surfaces.foliage); },
                [&] {
                  surfaces.ledges = find_ledges(geometry, surfaces.foliage);
                  if (geometry.noise > 0)
                    surfaces.tops += SurfaceBuffer::kSureTop / 260.0 * find_roofs(geometry, surfaces.foliage);
                }});
  const cv::Mat1b ground = shrink(surfaces.ground, geometry.grid);
  side_by_side({[&] {
                  surfaces.sky_visibility = find_sky_visibility(geometry, ground, surfaces.foliage);
                  find_sunlight(scene, geometry, ground, surfaces);
                },
                [&] {
                  find_carriageway(scene, geometry, ground, surfaces);
                  surfaces.vehicles = find_vehicles(scene, geometry, surfaces);
                  surfaces.lamps = find_lamps(scene, geometry, surfaces);
                }});
  return surfaces;
}

}  // namespace

const SurfaceBuffer& surfaces_of(const Scene& scene) {
  return scene.surfaces.get([&] { return analyse(scene); });
}

}  // namespace whiteout

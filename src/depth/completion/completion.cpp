// A street is ground, and upright things at all distances. So each measurement votes for the ground or for a
// layer of depth, and the votes spread along the image. A cell then takes the surface with the most votes,
// not the mean of all, which would lie in the air between them (channel smoothing: Felsberg, Forssen and
// Scharr 2006).
#include "depth/completion/completion.h"

#include <algorithm>
#include <cstring>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/wide_loops.h"
#include "depth/completion/random_walker.h"
#include "depth/regions/ground.h"

namespace whiteout {
namespace {

constexpr float kFarthestSolid = 1 / 400.0F;  // no sensor here measures beyond

// Layers are about evenly spaced in the transmittance of a dense fog; the middle one lies at this inverse
// depth.
constexpr float kMiddleLayer = 1 / 20.0F;
float layer_of(float inverse_depth) { return (kLayers - 1) * inverse_depth / (inverse_depth + kMiddleLayer); }

// Offsets are a share of the road's inverse depth and this, so that a kerb has about the same one near and
// far.
constexpr float kOffsetUnit = 0.02F;

// Things stand upright, so cells are tied more along a column than along a row, and most above the horizon.
Links link_cells(const Grid& grid, const cv::Mat1b& segments) {
  Links links = make_links(colour_steps(grid.guide), segments, 7, 0.001F);
  for (int y = 0; y < links.down.rows; ++y) {
    const auto elevation = static_cast<float>((grid.camera.cy - y) / grid.camera.fy);
    links.down.row(y) *= lerp(2.5F, 5, smoothstep(-0.05F, 0.02F, elevation));
  }
  return links;
}

float trust_at(const Measurements& measured, int top_ring, int y) {
  return y >= top_ring ? measured.prior.trust_between_rings : measured.prior.trust;
}

// A network sees outlines where the image has no edge, such as a dark car's before a dark hedge.
void follow_outlines(const Measurements& measured, int top_ring, Links& links) {
  const auto tie = [](float a, float b, float trust) {
    const float step = a > 0 && b > 0 ? std::abs(a - b) / (0.05F * (std::max(a, b) + 0.02F)) : 0;
    return 1 / (1 + trust * step * step);
  };
  const cv::Mat1f& values = measured.prior.depth.inverse_depth;
  for (int y = 0; y < values.rows; ++y) {
    const float trust = trust_at(measured, top_ring, y);
    for (int x = 0; x < values.cols; ++x) {
      links.right(y, x) *= tie(values(y, x), values(y, std::min(x + 1, values.cols - 1)), trust);
      links.down(y, x) *= tie(values(y, x), values(std::min(y + 1, values.rows - 1), x), trust);
    }
  }
}

// The weight of a sure measurement, for each cell that it stands for, against a link of 1.
constexpr float kReturnWeight = 0.3F;
constexpr float kMatchWeight = 0.035F;
constexpr float kPriorWeight = 0.3F;
constexpr float kLabelWeight = 0.002F;
constexpr float kNoReturnWeight = 0.0004F;
constexpr float kGuessWeight = 1e-14F;  // for where nothing else reaches at all

// `road` is the inverse depth of the road's plane in the cell, and `lift` the ground's over it. What lies on
// or under the ground, within a few centimetres and the sensor's noise, is ground too, unless it is upright.
Vote vote_of(float value, float sigma, float weight, float road, float lift, float camera_height_m) {
  Vote vote{layer_of(value), weight};
  const float ground = road + lift * value;
  if (ground < 0.7F * value - 0.005F || value < kFarthestSolid) return vote;
  const float tolerance = 0.06F * value / camera_height_m + sigma + 0.001F;
  vote.ground_weight = weight * smoothstep(2 * tolerance, tolerance, value - ground);
  vote.layer_weight -= vote.ground_weight;
  vote.ground_offset = (value - road) / (std::abs(road) + kOffsetUnit);
  return vote;
}

// Each cell votes as its best source says.
std::vector<Vote> cast_votes(const Grid& grid, const Measurements& measured, const Plane& ground,
                             float camera_height_m, int top_ring, const CompletionRegions& regions) {
  std::vector<Vote> votes(grid.size().area(), {layer_of(1 / 50.0F), kGuessWeight});
  const LidarDepth& lidar = measured.lidar;
  const SparseDepth& stereo = measured.stereo.depth;
  const SparseDepth& prior = measured.prior.depth;
  const bool has_lidar = !lidar.depth.empty();
  const bool has_stereo = !stereo.empty();
  const bool has_prior = !prior.empty();
  const bool has_bodies = !regions.bodies.empty();
  enum Source : std::uint8_t { kLidar, kStereo, kPrior };
  std::array<cv::Mat1b, 3> upright;
  std::optional<GroundSurface> surface;
  for (int i = 0; const SparseDepth* source : {&lidar.depth, &stereo, &prior}) {
    if (camera_height_m > 0 && !source->empty()) {
      upright[i] = find_upright(*source, i == kLidar ? lidar.spacing : cv::Size2f(1, 1), ground, grid.camera);
      if (!surface) surface.emplace(*source, upright[i], ground, grid.camera);
    }
    ++i;
  }
  parallel_rows(grid.size().height, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      const uchar* const is_unmeasured = regions.unmeasured[y];
      const float* const returns = has_lidar ? lidar.depth.confidence[y] : nullptr;
      const uchar* const no_return = has_lidar && !has_stereo ? lidar.no_return[y] : nullptr;
      const int width = grid.size().width;
      Vote* const row = &votes[y * width];
      for (int x = 0; x < width; ++x) {
        if (is_unmeasured[x] != 0) continue;
        Vote& vote = row[x];
        const float road = ground.at(x, y);
        const auto take = [&](const SparseDepth& source, Source kind, float weight) {
          const float value = source.inverse_depth(y, x);
          weight *= source.confidence(y, x);
          vote = !surface || upright[kind](y, x) != 0 ? Vote{layer_of(value), weight}
                                                      : vote_of(value, source.sigma, weight, road,
                                                                surface->lift_at(x, value), camera_height_m);
        };
        if (returns != nullptr && returns[x] > 0) {
          take(lidar.depth, kLidar, kReturnWeight * lidar.spacing.area());
        } else if (has_stereo && stereo.confidence(y, x) > 0) {
          // A match well under the road is a reflection.
          const float value = stereo.inverse_depth(y, x);
          if (value > 0.85F * (road + (surface ? surface->lift_at(x, value) * value : 0)) - 0.008F)
            take(stereo, kStereo, kMatchWeight);
        } else if (has_prior && prior.confidence(y, x) > 0) {
          take(prior, kPrior, kPriorWeight * trust_at(measured, top_ring, y));
        } else if (no_return != nullptr && no_return[x] != 0 && road < 1 / 40.0F) {
          // Out of range, unless near road would be there: then it is water or black paint. A pale thing near
          // by would surely have answered.
          vote = {layer_of(1 / 140.0F), kNoReturnWeight * (1 + as_share(grid.colour(y, x)[1]))};
        }
        // The sensors have seen through a labelled vehicle, or missed it.
        const float body = has_bodies ? regions.bodies(y, x) : 0;
        if (body > 0 && vote.layer < layer_of(0.8F * body)) vote = {layer_of(body), kLabelWeight};
      }
    }
  });
  return votes;
}

// What is measured just over the ground is the foot of something. If the sensor has missed what is above it,
// the cells there vote for its depth, up to the height of people and cars. They do so weakly, so that it
// counts only within an outline.
void vote_from_feet(const Intrinsics& camera, const Plane& road, float camera_height_m,
                    const Measurements& all, const cv::Mat1b& unmeasured, std::vector<Vote>& votes) {
  constexpr std::array kFootM{0.15F, 0.9F};
  constexpr float kLeastHeightM = 1.4F;
  constexpr float kFootWeight = 0.003F;
  constexpr float kMissedSpacings = 1.6F;
  constexpr float kMissedM = 0.5F;
  const bool has_stereo = !all.stereo.depth.empty();
  const SparseDepth& measured = has_stereo ? all.stereo.depth : all.lidar.depth;
  if (measured.empty()) return;
  const cv::Size2f spacing = has_stereo ? cv::Size2f(1, 1) : all.lidar.spacing;
  cv::Mat1b is_known;
  cv::dilate(measured.confidence > 0, is_known, box_kernel(cvCeil(spacing.width), 0));
  const auto [width, rows] = is_known.size();
  std::vector<int> last_known(width, -rows);
  for (int y = 0; y < rows; ++y) {
    for (int x = 0; x < width; ++x) {
      if (is_known(y, x) == 0) continue;
      const int above = std::exchange(last_known[x], y);
      const float own = measured.inverse_depth(y, x);
      const auto gap = static_cast<float>(y - above);
      if (gap < kMissedSpacings * spacing.height || own == 0 || votes[y * width + x].ground_weight > 0)
        continue;
      const float height_m = camera_height_m * (1 - road.at(x, y) / own);
      const float rows_per_m = static_cast<float>(camera.fy) * own;
      if (height_m < kFootM[0] || height_m > kFootM[1] || gap < kMissedM * rows_per_m) continue;
      for (int row = std::max({0, above + 1, y - cvRound((kLeastHeightM - height_m) * rows_per_m)}); row < y;
           ++row) {
        if (Vote& vote = votes[row * width + x];
            unmeasured(row, x) == 0 && vote.layer_weight + vote.ground_weight < kLabelWeight)
          vote = {layer_of(own), kFootWeight};
      }
    }
  }
}

// A mean of the layers and the ground, each weighted by a power of the probability round it. So one surface
// mostly wins, and where none does, depth still changes smoothly.
WHITEOUT_WIDE_LOOPS void decide(int width, const Belief* beliefs, Plane ground, int y,
                                float* __restrict inverse_depth, uchar* __restrict is_ground,
                                uchar* __restrict doubt) {
  // Of two surfaces that border a hole, the farther is a little more likely to fill it.
  std::array<float, kLayers> prior{};
  for (int k = 0; k < kLayers; ++k) prior[k] = 1 / (1 + 0.003F * static_cast<float>(k * k));
  using wide::Eight;
  alignas(Belief) std::array<Eight, kLayers + 2> p{};        // with a margin at either end
  alignas(Belief) std::array<Eight, kLayers + 2> members{};  // of eight beliefs
  // Two short loops overlap better in the processor than a long one.
  struct alignas(Belief) Tally {
    Eight probability;  // of the ground
    Eight offset;
    Eight layer;
    Eight weights;
    Eight variance;  // of the layer
  };
  std::vector<Tally> tallies((width + 7) / 8);
  for (int first = 0; first < width; first += 8) {
    for (int i = 0; i < 8; ++i) {
      const auto* const halves = reinterpret_cast<const Eight*>(beliefs + std::min(first + i, width - 1));
      members[i] = halves[0];
      members[i + 8] = halves[1];
    }
    wide::transpose(members.data());
    wide::transpose(&members[8]);
    const Eight on_ground = members[kLayers];
    Eight total = on_ground;
    for (int k = 0; k < kLayers; ++k) total += members[k];
    const Eight per_total = 1 / total;
    for (int k = 0; k < kLayers; ++k) p[k + 1] = members[k] * per_total * prior[k] + 1e-6F;
    Eight sum{};
    Eight weights{};
    for (int k = 0; k < kLayers; ++k) {
      const Eight around = p[k] + p[k + 1] + p[k + 2];
      const Eight weight = p[k + 1] * around * around * around;
      sum += weight * static_cast<float>(k);
      weights += weight;
    }
    const Eight layer = sum / weights;
    Eight variance{};
    for (int k = 0; k < kLayers; ++k)
      variance += p[k + 1] * (layer - static_cast<float>(k)) * (layer - static_cast<float>(k));
    tallies[first / 8] = {on_ground * per_total, members[kLayers + 1] * per_total, layer, weights, variance};
  }
  cv::Mat1f results(3, width + 8);
  for (int first = 0; first < width; first += 8) {
    const auto& [probability, offset, mean_layer, weights, variance] = tallies[first / 8];
    const Eight road = ground.at(first, y) + ground.per_x * Eight{0, 1, 2, 3, 4, 5, 6, 7};
    // Nothing lies under the ground, but that may be measured to dip.
    Eight surface = road + offset / (probability + 1e-3F) * ((road > 0 ? road : -road) + kOffsetUnit);
    surface = surface > kFarthestSolid ? surface : kFarthestSolid;
    const Eight lowest = (kLayers - 1) * surface / (surface + kMiddleLayer);
    // Towards the horizon, the ground's votes fade.
    const Eight nearness = (surface < 0.02F ? surface : 0.02F) / 0.02F;
    const Eight g = probability * nearness * nearness * (3 - 2 * nearness) + 1e-6F;
    const Eight share = g * g * g * g / (g * g * g * g + weights);
    const Eight over = mean_layer - lowest;
    Eight layer = lowest + (1 - share) * (over > 0 ? over : 0);
    layer = layer < kLayers - 1.01F ? layer : kLayers - 1.01F;
    const Eight decided = kMiddleLayer * layer / (kLayers - 1 - layer);
    std::memcpy(results[0] + first, &decided, sizeof(Eight));
    std::memcpy(results[1] + first, &share, sizeof(Eight));
    std::memcpy(results[2] + first, &variance, sizeof(Eight));
  }
  std::copy_n(results[0], width, inverse_depth);
  const float* const shares = results[1];
  const float* const variances = results[2];
  for (int x = 0; x < width; ++x) {
    is_ground[x] = wide::level(255 * shares[x]);
    doubt[x] = wide::level(255.0F / kLayers * std::sqrt(variances[x]));
  }
}

// The votes spread along the rows last, which leaves fur on a trunk where the image shows no outline. What
// stands is upright, so it takes the mean of its column there. That is also the mean over what such a cell
// may be.
void straighten(Links& links, DenseDepth& dense) {
  constexpr float kReachCells = 5;  // where the depth is wholly uncertain
  cv::Mat1f layers(dense.inverse_depth.size());
  std::transform(dense.inverse_depth[0], dense.inverse_depth[0] + layers.total(), layers[0], layer_of);
  for (int y = 0; y + 1 < layers.rows; ++y) {
    const uchar* const ground = dense.ground[y];
    const uchar* const doubt = dense.uncertainty[y];
    float* const ties = links.down[y];
    for (int x = 0, width = layers.cols; x < width; ++x)
      ties[x] *= as_share(255 - std::max(ground[x], ground[x + width])) *
                 as_share(std::max(doubt[x], doubt[x + width]));
  }
  smooth(links, {0, kReachCells}, 1, layers);
  std::transform(layers[0], layers[0] + layers.total(), dense.inverse_depth[0],
                 [](float layer) { return kMiddleLayer * layer / (kLayers - 1 - layer); });
}

}  // namespace

DenseDepth complete(const Grid& grid, const Measurements& measured, const std::optional<Plane>& ground,
                    const CompletionRegions& regions) {
  const Plane road = ground.value_or(Plane{.offset = -1});
  const auto height_m = static_cast<float>(ground ? ground->height_m(grid.camera) : 0);
  const cv::Mat1f& returns = measured.lidar.depth.confidence;
  const int top_ring =
      returns.empty() || measured.prior.depth.empty() ? grid.size().height : cv::boundingRect(returns > 0).y;
  std::vector<Vote> votes;
  Links links;
  side_by_side({[&] {
                  votes = cast_votes(grid, measured, road, height_m, top_ring, regions);
                  if (ground)
                    vote_from_feet(grid.camera, road, height_m, measured, regions.unmeasured, votes);
                },
                [&] {
                  links = link_cells(grid, regions.segments);
                  if (measured.provenance.has_network_depth()) follow_outlines(measured, top_ring, links);
                }});
  DenseDepth dense{cv::Mat1f(grid.size()), cv::Mat1b(grid.size()), cv::Mat1b(grid.size())};
  // Along the rows last as well as first, as a lidar's rings run. Dense measurements have less far to go.
  walk(links, votes, measured.stereo.depth.empty() ? 5 : 3, [&](int y, const Belief* beliefs) {
    decide(grid.size().width, beliefs, road, y, dense.inverse_depth[y], dense.ground[y],
           dense.uncertainty[y]);
  });
  straighten(links, dense);
  return dense;
}

}  // namespace whiteout

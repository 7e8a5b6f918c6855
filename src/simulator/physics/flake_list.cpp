#include "simulator/physics/flake_list.h"

#include <algorithm>

namespace whiteout::sim {
namespace {

constexpr std::size_t kFlakesPerPiece = 4096;

void append(const SeenFlake& flake, FlakeBatch& batch) {
  const int i = batch.count++;
  const auto put = [i](Vec3 value, auto& columns) {
    columns[0][i] = value.x;
    columns[1][i] = value.y;
    columns[2][i] = value.z;
  };
  put(flake.position_m, batch.position_m);
  put(flake.velocity_m_per_s, batch.velocity_m_per_s);
  batch.diameter_m[i] = flake.diameter_m;
  batch.brightness[i] = 0.75F + 0.5F * ten_bits(flake.name, 22);
  batch.key[i] = flake.name;
}

}  // namespace

// A batch holds one size class.
FlakeList::FlakeList(VisibleFlakes seen) : seen_(std::move(seen)) {
  std::ranges::stable_sort(seen_.flakes, {}, &SeenFlake::reach_m);
}

int FlakeList::pieces() const {
  return static_cast<int>((seen_.flakes.size() + kFlakesPerPiece - 1) / kFlakesPerPiece);
}

void FlakeList::for_each_batch(int piece, const std::function<void(FlakeBatch&)>& use,
                               const IsHidden& /*is_hidden*/) const {
  constexpr SeenFlake kBehindCamera{{0, 0, -100}, 1e-3F, {}, 0, 0, 0};
  const std::span<const SeenFlake> rest = std::span(seen_.flakes).subspan(piece * kFlakesPerPiece);
  FlakeBatch batch;
  const auto flush = [&] {
    while (batch.count % kFlakesPerCell != 0) append(kBehindCamera, batch);
    if (batch.count > 0) use(batch);
    batch.count = 0;
  };
  for (const SeenFlake& flake : rest.first(std::min(rest.size(), kFlakesPerPiece))) {
    if (flake.reach_m != batch.reach_m || batch.count == FlakeBatch::kCapacity) flush();
    batch.reach_m = flake.reach_m;
    append(flake, batch);
  }
  flush();
}

}  // namespace whiteout::sim

#include "depth/completion/random_walker.h"

#include <algorithm>
#include <memory>

#include "core/parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "depth/completion/random_walker.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace whiteout::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// A Belief's members in a row.
constexpr int kMembers = 16;
struct alignas(64) Message {
  std::array<float, kMembers> values;
};
static_assert(sizeof(Message) == sizeof(Belief));

// Some rows or columns side by side, which are solved together so that their chains of divisions overlap.
struct Bundle {
  std::ptrdiff_t first;  // cell
  std::ptrdiff_t along;
  std::ptrdiff_t across;
  int length;
  int lines;
};
constexpr int kMostLines = 16;

struct Field {
  const Vote* votes;
  Message* messages;  // what the last sweep brought to each cell
  float* precisions;  // of those
  std::ptrdiff_t last_cell;
};

// Passes messages both ways along the lines. `heeded` scales those of the last sweep, which went across. The
// last sweep leaves whole beliefs. `forward` has room for one cell more than each line.
void sweep(const Field field, const Bundle bundle, const float* links, float heeded, bool is_last,
           Message* __restrict forward, float* __restrict forward_precision) {
  static constexpr Message kLayerOf{{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, -9, -9}};
  static constexpr Message kGround{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0}};
  static constexpr Message kOffset{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}};
  constexpr float kLeast = 1e-24F;  // keeps clear of denormal numbers
  const hn::CappedTag<float, kMembers> tag;
  const auto lanes = static_cast<int>(hn::Lanes(tag));
  const auto all = [tag](float value) HWY_ATTR { return hn::Set(tag, value); };
  const auto part = [tag](const Message& message, int k)
                        HWY_ATTR { return hn::Load(tag, &message.values[k]); };
  // The field is larger than a core's cache, and the processor does not foresee the way down a column.
  const std::ptrdiff_t ahead = bundle.along == 1 ? 16 : 2 * bundle.along;
  const std::ptrdiff_t to_next_bundle = bundle.lines * bundle.across;

  std::fill_n(forward, bundle.lines, Message{});
  std::fill_n(forward_precision, bundle.lines, 0.0F);
  int at = 0;
  for (int i = 0; i < bundle.length; ++i) {
    for (int line = 0; line < bundle.lines; ++line, ++at) {
      const std::ptrdiff_t cell = bundle.first + i * bundle.along + line * bundle.across;
      const std::ptrdiff_t soon = std::min(cell + ahead, field.last_cell);
      __builtin_prefetch(field.messages + soon, 1);
      __builtin_prefetch(field.precisions + soon, 1);
      __builtin_prefetch(field.votes + soon);
      __builtin_prefetch(links + soon);
      const Vote vote = field.votes[cell];
      float own_precision = vote.layer_weight + vote.ground_weight + kLeast;
      if (heeded > 0) own_precision += heeded * field.precisions[cell];
      const float total = forward_precision[at] + own_precision;
      const float share = links[cell] / (links[cell] + total);
      field.precisions[cell] = own_precision;
      forward_precision[at + bundle.lines] = total * share;
      for (int k = 0; k < kMembers; k += lanes) {
        auto own =
            hn::Max(all(1) - hn::Abs(part(kLayerOf, k) - all(vote.layer)), all(0)) * all(vote.layer_weight) +
            all(kLeast);
        if (k + lanes > kLayers)
          own += (part(kGround, k) + part(kOffset, k) * all(vote.ground_offset)) * all(vote.ground_weight);
        if (heeded > 0) own += all(heeded) * part(field.messages[cell], k);
        hn::Store(own, tag, &field.messages[cell].values[k]);
        hn::Store((part(forward[at], k) + own) * all(share), tag, &forward[at + bundle.lines].values[k]);
      }
    }
  }

  std::array<Message, kMostLines> passed{};
  std::array<float, kMostLines> precision{};
  for (int i = bundle.length - 1; i >= 0; --i) {
    for (int line = bundle.lines - 1; line >= 0; --line) {
      --at;
      const std::ptrdiff_t cell = bundle.first + i * bundle.along + line * bundle.across;
      __builtin_prefetch(field.messages + std::min(cell + to_next_bundle, field.last_cell), 1, 2);
      const float link = i > 0 ? links[cell - bundle.along] : 1;
      const float total = precision[line] + field.precisions[cell];
      const float share = link / (link + total);
      field.precisions[cell] = forward_precision[at] + precision[line];
      precision[line] = total * share;
      for (int k = 0; k < kMembers; k += lanes) {
        const auto own = part(field.messages[cell], k);
        const auto behind = part(passed[line], k);
        const auto brought = part(forward[at], k) + behind;
        hn::Store(is_last ? brought + own : brought, tag, &field.messages[cell].values[k]);
        hn::Store((behind + own) * all(share), tag, &passed[line].values[k]);
      }
    }
  }
}

auto uninitialised_messages(std::size_t count) {
  return std::make_unique_for_overwrite<Message[]>(count);  // NOLINT(modernize-avoid-c-arrays)
}

void walk(const Links& links, const std::vector<Vote>& votes, int sweeps,
          const std::function<void(int, const Belief*)>& take) {
  // Belief propagation counts a vote again on every loop of the grid, and would soon stop listening to other
  // votes.
  constexpr float kDamping = 0.12F;
  const int width = links.right.cols;
  const int height = links.right.rows;
  const auto messages = uninitialised_messages(votes.size());
  cv::Mat1f precisions(height, width);
  const Field field{votes.data(), messages.get(), precisions[0], std::ssize(votes) - 1};
  for (int done = 0; done < sweeps; ++done) {
    const bool is_rows = (sweeps - done) % 2 == 1;
    const bool is_last = done + 1 == sweeps;
    const int length = is_rows ? width : height;
    const int lines = is_rows ? 4 : kMostLines;
    const std::ptrdiff_t across = is_rows ? width : 1;
    parallel_rows(is_rows ? height : width, [&](int first, int end) {
      const auto forward = uninitialised_messages((length + 1) * lines);
      cv::Mat1f forward_precision(length + 1, lines);
      for (int line = first; line < end; line += lines) {
        const Bundle bundle{line * across, is_rows ? 1 : width, across, length, std::min(lines, end - line)};
        sweep(field, bundle, (is_rows ? links.right : links.down)[0], done == 0 ? 0 : kDamping, is_last,
              forward.get(), forward_precision[0]);
        for (int y = line; is_last && y < line + bundle.lines; ++y)
          take(y, reinterpret_cast<const Belief*>(&messages[y * width]));
      }
    });
  }
}

}  // namespace whiteout::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace whiteout {

HWY_EXPORT(walk);

void walk(const Links& links, const std::vector<Vote>& votes, int sweeps,
          const std::function<void(int, const Belief*)>& take) {
  HWY_DYNAMIC_DISPATCH(walk)(links, votes, sweeps, take);
}

}  // namespace whiteout
#endif

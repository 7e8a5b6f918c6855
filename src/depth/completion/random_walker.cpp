#include "depth/completion/random_walker.h"

#include <algorithm>
#include <memory>

#include "core/parallel.h"
#include "scene/transpose.h"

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

// Some rows or columns side by side, which are solved together so that their chains of sums overlap.
struct Bundle {
  int line;  // the first
  int length;
  std::ptrdiff_t along;  // in cells
  std::ptrdiff_t across;
};

// Belief propagation counts a vote again on every loop of the grid, and would soon stop listening to other
// votes.
constexpr float kDamping = 0.12F;
constexpr float kLeastWeight = 1e-24F;  // keeps clear of denormal numbers

// The part of a message that each cell passes on, either way along its line. Lines are the columns here.
struct Shares {
  cv::Mat1f forward;
  cv::Mat1f back;
};

// They follow from the votes' weights alone. `precisions` are those of what the last sweep brought to each
// cell, and become this one's.
void find_shares(const cv::Mat1f& links, const cv::Mat1f& weights, cv::Mat1f& precisions, Shares& shares) {
  constexpr int kLines = 64;
  const int width = links.cols;
  const int length = links.rows;
  parallel_for((width + kLines - 1) / kLines, [&](int bundle) HWY_ATTR {
    const int first = bundle * kLines;
    const int count = std::min(kLines, width - first);
    cv::Mat1f brought(length, kLines);
    std::array<float, kLines> passed{};
    for (int i = 0; i < length; ++i) {
      const float* __restrict const link = links[i] + first;
      const float* __restrict const weight = weights[i] + first;
      float* __restrict const precision = precisions[i] + first;
      float* __restrict const share = shares.forward[i] + first;
      float* __restrict const before = brought[i];
      for (int x = 0; x < count; ++x) {
        precision[x] = weight[x] + kDamping * precision[x];
        before[x] = passed[x];
        const float total = passed[x] + precision[x];
        share[x] = link[x] / (link[x] + total);
        passed[x] = total * share[x];
      }
    }
    passed = {};
    for (int i = length - 1; i >= 0; --i) {
      const float* __restrict const link = links[std::max(i - 1, 0)] + first;
      const float* __restrict const before = brought[i];
      float* __restrict const precision = precisions[i] + first;
      float* __restrict const share = shares.back[i] + first;
      for (int x = 0; x < count; ++x) {
        const float total = passed[x] + precision[x];
        share[x] = link[x] / (link[x] + total);
        precision[x] = before[x] + passed[x];
        passed[x] = total * share[x];
      }
    }
  });
}

// Passes messages both ways along the lines. `messages` are what the last sweep, which went across, brought
// to each cell. The last sweep leaves whole beliefs. `forward` has room for each cell of the lines.
template <int kLines, bool kIsFirst, bool kIsLast>
HWY_NOINLINE void sweep(const Vote* votes, Message* __restrict messages, const Bundle bundle,
                        const Shares& shares, Message* __restrict forward) {
  static constexpr Message kLayerOf{{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, -9, -9}};
  static constexpr Message kGround{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0}};
  static constexpr Message kOffset{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}};
  const hn::CappedTag<float, kMembers> tag;
  const auto lanes = static_cast<int>(hn::Lanes(tag));
  const auto all = [tag](float value) HWY_ATTR { return hn::Set(tag, value); };
  const auto part = [tag](const Message& message, int k)
                        HWY_ATTR { return hn::Load(tag, &message.values[k]); };
  const std::ptrdiff_t first = bundle.line * bundle.across;
  // The field is larger than a core's cache, and the processor does not foresee the way down a column.
  const int ahead = bundle.along == 1 ? 16 : 2;

  std::array<Message, kLines> passed{};
  for (int i = 0; i < bundle.length; ++i) {
    const float* const share = shares.forward[i] + bundle.line;
    const std::ptrdiff_t soon = first + std::min(i + ahead, bundle.length - 1) * bundle.along;
    for (int line = 0; line < kLines; ++line, ++forward) {
      const std::ptrdiff_t cell = first + i * bundle.along + line * bundle.across;
      __builtin_prefetch(messages + soon + line * bundle.across, 1);
      if (line % 4 == 0) __builtin_prefetch(votes + soon + line * bundle.across);
      const Vote& vote = votes[cell];
      for (int k = 0; k < kMembers; k += lanes) {
        auto own =
            hn::Max(all(1) - hn::Abs(part(kLayerOf, k) - all(vote.layer)), all(0)) * all(vote.layer_weight) +
            all(kLeastWeight);
        if (k + lanes > kLayers)
          own += (part(kGround, k) + part(kOffset, k) * all(vote.ground_offset)) * all(vote.ground_weight);
        if (!kIsFirst) own += all(kDamping) * part(messages[cell], k);
        const auto before = part(passed[line], k);
        hn::Store(own, tag, &messages[cell].values[k]);
        hn::Store(before, tag, &forward->values[k]);
        hn::Store((before + own) * all(share[line]), tag, &passed[line].values[k]);
      }
    }
  }

  passed = {};
  const std::ptrdiff_t to_next_bundle =
      bundle.line + 2 * kLines <= shares.back.cols ? kLines * bundle.across : 0;
  for (int i = bundle.length - 1; i >= 0; --i) {
    const float* const share = shares.back[i] + bundle.line;
    forward -= kLines;
    for (int line = 0; line < kLines; ++line) {
      Message& message = messages[first + i * bundle.along + line * bundle.across];
      __builtin_prefetch(&message + to_next_bundle, 1, 2);
      for (int k = 0; k < kMembers; k += lanes) {
        const auto own = part(message, k);
        const auto behind = part(passed[line], k);
        const auto brought = part(forward[line], k) + behind;
        hn::Store(kIsLast ? brought + own : brought, tag, &message.values[k]);
        hn::Store((behind + own) * all(share[line]), tag, &passed[line].values[k]);
      }
    }
  }
}

auto uninitialised_messages(std::size_t count) {
  return std::make_unique_for_overwrite<Message[]>(count);  // NOLINT(modernize-avoid-c-arrays)
}

// All lines, kLines at a time and the rest one by one. `done` gets each line after its bundle.
template <int kLines, bool kIsFirst, bool kIsLast>
void sweep_all(const Vote* votes, Message* messages, Bundle lines, const Shares& shares,
               const std::function<void(int)>& done = {}) {
  parallel_rows((shares.forward.cols + kLines - 1) / kLines, [&](int first, int end) {
    const auto forward = uninitialised_messages(lines.length * kLines);
    for (Bundle bundle = lines; first < end; ++first) {
      const int last = std::min((first + 1) * kLines, shares.forward.cols);
      bundle.line = first * kLines;
      if (last - bundle.line == kLines) {
        sweep<kLines, kIsFirst, kIsLast>(votes, messages, bundle, shares, forward.get());
      } else {
        for (; bundle.line < last; ++bundle.line)
          sweep<1, kIsFirst, kIsLast>(votes, messages, bundle, shares, forward.get());
      }
      for (int line = first * kLines; done && line < last; ++line) done(line);
    }
  });
}

void walk(const Links& links, const std::vector<Vote>& votes, int sweeps,
          const std::function<void(int, const Belief*)>& take) {
  const int width = links.right.cols;
  const int height = links.right.rows;
  const auto messages = uninitialised_messages(votes.size());
  cv::Mat1f weights(height, width);
  std::ranges::transform(votes, weights[0], [](const Vote& vote) {
    return vote.layer_weight + vote.ground_weight + kLeastWeight;
  });
  cv::Mat1f row_weights;
  cv::Mat1f row_links;
  transpose_floats(weights, row_weights);
  transpose_floats(links.right, row_links);
  cv::Mat1f row_precisions = cv::Mat1f::zeros(width, height);
  cv::Mat1f precisions;
  Shares of_columns{cv::Mat1f(height, width), cv::Mat1f(height, width)};
  Shares of_rows{of_columns.forward.reshape(1, width), of_columns.back.reshape(1, width)};
  const Bundle rows{0, width, 1, width};
  find_shares(row_links, row_weights, row_precisions, of_rows);
  sweep_all<4, true, false>(votes.data(), messages.get(), rows, of_rows);
  for (int done = 1; done < sweeps; done += 2) {
    transpose_floats(row_precisions, precisions);
    find_shares(links.down, weights, precisions, of_columns);
    sweep_all<16, false, false>(votes.data(), messages.get(), {0, height, width, 1}, of_columns);
    transpose_floats(precisions, row_precisions);
    find_shares(row_links, row_weights, row_precisions, of_rows);
    if (done + 2 < sweeps) sweep_all<4, false, false>(votes.data(), messages.get(), rows, of_rows);
  }
  sweep_all<4, false, true>(votes.data(), messages.get(), rows, of_rows,
                            [&](int y) { take(y, reinterpret_cast<const Belief*>(&messages[y * width])); });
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

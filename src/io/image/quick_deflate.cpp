#include "io/image/quick_deflate.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <queue>
#include <vector>

namespace whiteout {
namespace {

constexpr int kSymbols = 286;
constexpr int kEndOfBlock = 256;
constexpr int kLongestCode = 14;  // so that four fit one write
constexpr std::size_t kLongestRun = 258;

using SymbolCounts = std::array<std::uint32_t, kSymbols>;

struct Code {
  std::uint32_t bits = 0;  // in the order of writing
  std::uint32_t length = 0;
};

struct ZeroRun {
  std::size_t start;
  std::size_t length;  // 8 to kLongestRun
};

struct RunSymbol {
  unsigned symbol;
  Code extra;
};

RunSymbol symbol_of_run(std::size_t length) {
  if (length == kLongestRun) return {285, {}};
  const auto over = static_cast<std::uint32_t>(length - 3);
  const std::uint32_t extra = std::bit_width(over) - 3;
  return {257 + 4 * extra + (over >> extra), {over & ((1U << extra) - 1), extra}};
}

// Looks eight bytes at a time, so a run may begin a few bytes late.
std::vector<ZeroRun> scan(std::span<const std::uint8_t> data, SymbolCounts& counts) {
  std::array<std::array<std::uint32_t, 256>, 4>
      literals{};  // apart, so that repeats do not wait for each other
  std::vector<ZeroRun> runs;
  const auto word_at = [&](std::size_t at) {
    std::uint64_t word = 0;
    std::memcpy(&word, &data[at], sizeof word);
    return word;
  };
  std::size_t at = 0;
  while (at + 8 <= data.size()) {
    if (word_at(at) != 0 || at == 0 || data[at - 1] != 0) {
      for (int i = 0; i < 8; ++i) ++literals[i % 4][data[at + i]];
      at += 8;
      continue;
    }
    const std::size_t most = std::min(kLongestRun, data.size() - at);
    std::size_t length = 8;
    while (length + 8 <= most && word_at(at + length) == 0) length += 8;
    while (length < most && data[at + length] == 0) ++length;
    runs.push_back({at, length});
    ++counts[symbol_of_run(length).symbol];
    at += length;
  }
  for (; at < data.size(); ++at) ++counts[data[at]];
  for (int byte = 0; byte < 256; ++byte)
    counts[byte] += literals[0][byte] + literals[1][byte] + literals[2][byte] + literals[3][byte];
  counts[kEndOfBlock] = 1;
  return runs;
}

// Huffman's lengths, with every count raised to at least `floor`.
std::array<std::uint32_t, kSymbols> code_lengths(const SymbolCounts& counts, std::uint32_t floor) {
  using Node = std::pair<std::uint64_t, int>;
  std::priority_queue<Node, std::vector<Node>, std::greater<>> open;
  for (int symbol = 0; symbol < kSymbols; ++symbol) {
    if (counts[symbol] > 0) open.emplace(std::max(counts[symbol], floor), symbol);
  }
  std::array<int, 2 * kSymbols> parent{};
  for (int next = kSymbols; open.size() > 1; ++next) {
    std::uint64_t sum = 0;
    for (int i = 0; i < 2; ++i, open.pop()) {
      sum += open.top().first;
      parent[open.top().second] = next;
    }
    open.emplace(sum, next);
  }
  std::array<std::uint32_t, kSymbols> lengths{};
  for (int symbol = 0; symbol < kSymbols; ++symbol) {
    for (int node = parent[symbol]; node != 0; node = parent[node]) ++lengths[symbol];
  }
  return lengths;
}

// Codes are written from their highest bit, and all else from its lowest.
Code reversed(std::uint32_t bits, std::uint32_t length) {
  Code code{0, length};
  for (std::uint32_t i = 0; i < length; ++i) code.bits = code.bits << 1U | (bits >> i & 1U);
  return code;
}

std::array<Code, kSymbols> make_codes(const SymbolCounts& counts, std::size_t total) {
  auto floor = static_cast<std::uint32_t>(total >> kLongestCode) + 1;
  auto lengths = code_lengths(counts, floor);
  while (std::ranges::max(lengths) > kLongestCode) lengths = code_lengths(counts, floor *= 2);
  std::array<Code, kSymbols> codes{};
  std::uint32_t next = 0;
  for (std::uint32_t length = 1; length <= kLongestCode; ++length, next <<= 1U) {
    for (int symbol = 0; symbol < kSymbols; ++symbol) {
      if (lengths[symbol] == length) codes[symbol] = reversed(next++, length);
    }
  }
  return codes;
}

// Up to 56 bits may be added between flushes, each of which writes eight bytes.
struct BitWriter {
  char* next;
  std::uint64_t held = 0;
  std::uint32_t count = 0;

  void add(Code code) {
    held |= std::uint64_t{code.bits} << count;
    count += code.length;
  }
  void flush() {
    static_assert(std::endian::native == std::endian::little);
    std::memcpy(next, &held, sizeof held);
    next += count / 8;
    held >>= count & 56U;
    count %= 8;
  }
  void put(Code code) {
    add(code);
    flush();
  }
};

// Each code's length goes out as four plain bits. The one distance, 1, has a code of one bit.
void put_header(const std::array<Code, kSymbols>& codes, BitWriter& out) {
  for (const Code field : {Code{0, 1}, {2, 2}, {kSymbols - 257, 5}, {0, 5}, {19 - 4, 4}}) out.put(field);
  for (int i = 0; i < 19; ++i) out.put({i < 3 ? 0U : 4U, 3});
  for (const Code& code : codes) out.put(reversed(code.length, 4));
  out.put(reversed(1, 4));
}

// Takes and returns the writer by value, which keeps it in registers.
BitWriter put_literals(std::span<const std::uint8_t> bytes, const std::array<Code, kSymbols>& codes,
                       BitWriter out) {
  std::size_t at = 0;
  for (; at + 4 <= bytes.size(); at += 4) {
    for (int i = 0; i < 4; ++i) out.add(codes[bytes[at + i]]);
    out.flush();
  }
  for (; at < bytes.size(); ++at) out.put(codes[bytes[at]]);
  return out;
}

}  // namespace

std::string quick_deflate(std::span<const std::uint8_t> data, bool is_last_piece) {
  SymbolCounts counts{};
  const std::vector<ZeroRun> runs = scan(data, counts);
  const std::array<Code, kSymbols> codes = make_codes(counts, data.size());
  std::size_t bits = 6 * runs.size();
  for (int symbol = 0; symbol < kSymbols; ++symbol)
    bits += std::size_t{counts[symbol]} * codes[symbol].length;
  std::string piece(bits / 8 + 200, '\0');

  BitWriter out{piece.data()};
  put_header(codes, out);
  std::size_t at = 0;
  for (const ZeroRun& run : runs) {
    out = put_literals(data.subspan(at, run.start - at), codes, out);
    const auto [symbol, extra] = symbol_of_run(run.length);
    out.add(codes[symbol]);
    out.add(extra);
    out.put({0, 1});
    at = run.start + run.length;
  }
  out = put_literals(data.subspan(at), codes, out);
  out.put(codes[kEndOfBlock]);
  // An empty stored block pads to a whole byte.
  out.put({is_last_piece ? 1U : 0U, 3});
  out.put({0, (8 - out.count) % 8});
  out.put({0xffff0000, 32});
  piece.resize(out.next - piece.data());
  return piece;
}

}  // namespace whiteout

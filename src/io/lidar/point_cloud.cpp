#include "io/lidar/point_cloud.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <lzf.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <map>

#include "core/names.h"
#include "io/files/bytes.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

using Words = std::vector<std::string_view>;

struct PointField {
  std::string name;
  NumberType type;
  std::size_t count = 1;
};

// Where the fields that we use lie in a point's record.
class PointLayout {
 public:
  explicit PointLayout(const std::vector<PointField>& fields) {
    static const std::map<std::string, int> axes{
        {"x", 0}, {"y", 1}, {"z", 2}, {"i", 3}, {"intensity", 3}, {"reflectance", 3}, {"reflectivity", 3}};
    for (const PointField& field : fields) {
      if (const auto axis = axes.find(lower_case(field.name)); axis != axes.end() && field.count > 0)
        slots_[axis->second] = {field.type, field.count, words_, bytes_};
      words_ += field.count;
      bytes_ += widths_.emplace_back(field.count * field.type.size);
    }
    if (slots_[0].count == 0 || slots_[1].count == 0 || slots_[2].count == 0)
      throw DataError("has no fields x, y and z");
  }

  [[nodiscard]] std::size_t record_bytes() const { return bytes_; }

  // The first `points` of `lines`.
  [[nodiscard]] LidarScan from_text(std::span<const Line> lines, std::size_t points) const {
    if (lines.size() < points)
      throw DataError(fmt::format("is cut short: {} of {} points", lines.size(), points));
    LidarScan scan(points);
    for (std::size_t i = 0; i < points; ++i) {
      const Words words = split(lines[i].text, " \t,;");
      if (words.size() != words_)
        throw DataError(
            fmt::format("line {}: has {} numbers, not {}", lines[i].number, words.size(), words_));
      for (int axis = 0; axis < 4 && slots_[axis].count > 0; ++axis) {
        const std::string_view word = words[slots_[axis].word];
        // A beam with no return is written as nan, which parse_numbers refuses.
        const auto read = std::from_chars(word.begin(), word.end(), scan[i][axis]);
        if (read.ptr != word.end())
          scan[i][axis] = static_cast<float>(parse_numbers({word}, lines[i].number)[0]);
      }
    }
    return scan;
  }

  enum class Order { kByPoint, kByField };
  [[nodiscard]] LidarScan from_binary(std::string_view bytes, std::size_t points) const {
    const char* const data = slice(bytes, 0, points * bytes_).data();
    LidarScan scan(points);
    for (int axis = 0; axis < 4 && slots_[axis].count > 0; ++axis) {
      const Slot& slot = slots_[axis];
      for (std::size_t i = 0; i < points; ++i)
        scan[i][axis] = static_cast<float>(slot.type.read(data + slot.byte + i * bytes_));
    }
    return scan;
  }

  [[nodiscard]] std::string edited_text(std::span<const Line> lines, const ScanEdit& edit) const {
    std::string text;
    for (std::size_t i = 0; i < edit.points.size(); ++i) {
      const std::string_view line = lines[edit.sources[i]].text;
      const Words old = split(line, " \t,;");
      std::vector<std::string> words(old.begin(), old.end());
      for (int axis = 0; axis < 4 && slots_[axis].count > 0; ++axis) {
        const float value = edit.points[i][axis];
        words[slots_[axis].word] =
            fmt::format("{}", slots_[axis].type.kind == 'f' ? value : std::round(value));
      }
      text += fmt::format(
          "{}\n", fmt::join(words, line.substr(line.find_first_of(" \t,;", old[0].end() - line.begin()), 1)));
    }
    return text;
  }

  [[nodiscard]] std::string edited_records(std::string_view records, const ScanEdit& edit) const {
    std::string bytes(edit.points.size() * bytes_, '\0');
    for (std::size_t i = 0; i < edit.points.size(); ++i) {
      char* const record = &bytes[i * bytes_];
      slice(records, edit.sources[i] * bytes_, bytes_).copy(record, bytes_);
      for (int axis = 0; axis < 4 && slots_[axis].count > 0; ++axis) {
        const Slot& slot = slots_[axis];
        // What has not changed keeps all of its digits.
        if (static_cast<float>(slot.type.read(record + slot.byte)) != edit.points[i][axis])
          slot.type.write(edit.points[i][axis], record + slot.byte);
      }
    }
    return bytes;
  }

  // Between one record for each point, and one run for each field.
  [[nodiscard]] std::string reordered(std::string_view data, Order from) const {
    const std::size_t points = data.size() / bytes_;
    std::string other(data.size(), '\0');
    std::size_t first = 0;
    for (const std::size_t width : widths_) {
      for (std::size_t i = 0; i < points; ++i) {
        const std::array at{i * bytes_ + first, first * points + i * width};
        data.copy(&other[at[from == Order::kByPoint ? 1 : 0]], width, at[from == Order::kByPoint ? 0 : 1]);
      }
      first += width;
    }
    return other;
  }

 private:
  struct Slot {
    NumberType type;
    std::size_t count = 0;
    std::size_t word = 0;
    std::size_t byte = 0;
  };
  std::array<Slot, 4> slots_;
  std::vector<std::size_t> widths_;  // of each field, in bytes
  std::size_t words_ = 0;
  std::size_t bytes_ = 0;
};

std::size_t count_in(const Words& words, std::size_t index, double most) {
  const double count = index < words.size() ? parse_number(words[index]).value_or(-1) : -1;
  if (count < 0 || count > most || count != std::floor(count))
    throw DataError(
        fmt::format("has no valid number for {} in its header", words.empty() ? "" : to_utf8(words[0])));
  return static_cast<std::size_t>(count);
}

// A header of lines, the last of which begins with `last_key`, and then text or binary data.
struct Cloud {
  std::string text;
  std::vector<Words> header;
  std::vector<Line> lines;
  std::string_view binary;

  Cloud(std::string_view bytes, std::string_view binary_mark, std::string_view last_key) {
    constexpr std::size_t kLongestHeader = 1 << 16;
    if (bytes.substr(0, kLongestHeader).find(binary_mark) != std::string_view::npos) {
      const std::size_t end =
          bytes.find('\n', std::min(bytes.find(fmt::format("\n{}", last_key)), bytes.size()) + 1);
      binary = slice(bytes, end, bytes.size() - std::min(end, bytes.size())).substr(1);
      bytes = bytes.substr(0, end);
    }
    text = decode_text(bytes);
    lines = content_lines(text);
    for (const Line& line : lines) {
      header.push_back(split(line.text));
      if (header.back()[0] != last_key) continue;
      lines.erase(lines.begin(), lines.begin() + std::ssize(header));
      return;
    }
    throw DataError(fmt::format("has no header that ends in {}", last_key));
  }
  Cloud(const Cloud&) = delete;
  Cloud& operator=(const Cloud&) = delete;

  // change(words) may alter each line.
  template <typename Change>
  [[nodiscard]] std::string header_text(const Change& change) const {
    std::string joined;
    for (Words words : header) {
      change(words);
      joined += fmt::format("{}\n", fmt::join(words, " "));
    }
    return joined;
  }

  [[nodiscard]] Words line(std::string_view key) const {
    const auto found = std::ranges::find(header, key, [](const Words& words) { return words[0]; });
    return found == header.end() ? Words{key} : *found;
  }
};

constexpr double kMostPoints = 1e8;

std::string unpack_lzf(std::string_view bytes, std::size_t size) {
  constexpr std::size_t kBestLzfRatio = 90;
  const std::string_view packed = slice(bytes, 8, little_endian(bytes, 0, 4));
  const bool fits =
      size == little_endian(bytes, 4, 4) && size <= std::min(kBestLzfRatio * packed.size(), kMaxFileBytes);
  std::string data(fits ? size : 0, '\0');
  if (data.empty() || lzf_decompress(packed.data(), packed.size(), data.data(), size) != size)
    throw DataError("is damaged (its points do not unpack); copy or download it again");
  return data;
}

NumberType ply_type(std::string_view name, bool is_big_endian) {
  static const std::map<std::string_view, std::pair<char, int>> types{
      {"char", {'i', 1}},  {"int8", {'i', 1}},    {"uchar", {'u', 1}},  {"uint8", {'u', 1}},
      {"short", {'i', 2}}, {"int16", {'i', 2}},   {"ushort", {'u', 2}}, {"uint16", {'u', 2}},
      {"int", {'i', 4}},   {"int32", {'i', 4}},   {"uint", {'u', 4}},   {"uint32", {'u', 4}},
      {"float", {'f', 4}}, {"float32", {'f', 4}}, {"double", {'f', 8}}, {"float64", {'f', 8}}};
  const auto type = types.find(name);
  if (type == types.end()) throw DataError(fmt::format("has a vertex property of type '{}'", to_utf8(name)));
  return {type->second.first, type->second.second, is_big_endian};
}

PointLayout pcd_layout(const Cloud& cloud) {
  const Words names = cloud.line("FIELDS");
  const Words kinds = cloud.line("TYPE");
  const Words sizes = cloud.line("SIZE");
  const Words counts = cloud.line("COUNT");
  if (kinds.size() != names.size()) throw DataError("has no TYPE for each of its FIELDS");
  std::vector<PointField> fields;
  for (std::size_t i = 1; i < names.size(); ++i) {
    fields.push_back({std::string(names[i]),
                      {lower_case(kinds[i])[0], static_cast<int>(count_in(sizes, i, 8))},
                      counts.size() > 1 ? count_in(counts, i, 1e4) : 1});
  }
  return PointLayout(fields);
}

PointLayout ply_layout(const Cloud& cloud) {
  const Words element = cloud.line("element");
  const Words format = cloud.line("format");
  if (format.size() < 2 || element.size() < 2 || element[1] != "vertex")
    throw DataError("is no PLY file that begins with its vertices");
  std::vector<PointField> fields;
  int elements = 0;
  for (const Words& words : cloud.header) {
    if (words[0] == "element") ++elements;
    if (words[0] == "property" && words.size() > 2 && elements == 1)
      fields.push_back({std::string(words[2]), ply_type(words[1], format[1] == "binary_big_endian")});
  }
  return PointLayout(fields);
}

PointLayout plain_layout(std::size_t columns, NumberType type = {}) {
  std::vector<PointField> fields{{"x", type}, {"y", type}, {"z", type}, {"intensity", type}};
  fields.resize(std::max<std::size_t>(3, columns), {"", type});
  return PointLayout(fields);
}

PointLayout layout_of_lines(const std::vector<Line>& lines) {
  return plain_layout(lines.empty() ? 3 : split(lines[0].text, " \t,;").size());
}

std::size_t pcd_points(const Cloud& cloud) { return count_in(cloud.line("POINTS"), 1, kMostPoints); }

std::string pcd_records(const Cloud& cloud, const PointLayout& layout) {
  const std::string_view form = cloud.header.back().back();
  if (form == "binary") return std::string(cloud.binary);
  if (form != "binary_compressed")
    throw DataError(fmt::format("holds DATA of the unknown form '{}'", to_utf8(form)));
  return layout.reordered(unpack_lzf(cloud.binary, pcd_points(cloud) * layout.record_bytes()),
                          PointLayout::Order::kByField);
}

}  // namespace

LidarScan decode_pcd(std::string_view bytes) {
  const Cloud cloud(bytes, "\nDATA binary", "DATA");
  const PointLayout layout = pcd_layout(cloud);
  return cloud.header.back().back() == "ascii"
             ? layout.from_text(cloud.lines, pcd_points(cloud))
             : layout.from_binary(pcd_records(cloud, layout), pcd_points(cloud));
}

std::string rewrite_pcd(std::string_view bytes, const ScanEdit& edit) {
  const Cloud cloud(bytes, "\nDATA binary", "DATA");
  const PointLayout layout = pcd_layout(cloud);
  const std::string count = std::to_string(edit.points.size());
  const std::string header = cloud.header_text([&](Words& words) {
    if (edit.points.size() == pcd_points(cloud)) return;  // it may still be a grid
    if (words[0] == "POINTS" || words[0] == "WIDTH") words = {words[0], count};
    if (words[0] == "HEIGHT") words = {words[0], "1"};
  });
  const std::string_view form = cloud.header.back().back();
  if (form == "ascii") return header + layout.edited_text(cloud.lines, edit);
  const std::string records = layout.edited_records(pcd_records(cloud, layout), edit);
  if (form == "binary") return header + records;
  const std::string fields = layout.reordered(records, PointLayout::Order::kByPoint);
  std::string packed(8 + fields.size() + fields.size() / 16 + 64, '\0');
  packed.resize(8 + lzf_compress(fields.data(), fields.size(), &packed[8], packed.size() - 8));
  NumberType{'u', 4}.write(static_cast<double>(packed.size() - 8), packed.data());
  NumberType{'u', 4}.write(static_cast<double>(fields.size()), &packed[4]);
  return header + packed;
}

LidarScan decode_ply(std::string_view bytes) {
  const Cloud cloud(bytes, "\nformat binary", "end_header");
  const PointLayout layout = ply_layout(cloud);
  const std::size_t points = count_in(cloud.line("element"), 2, kMostPoints);
  return cloud.line("format")[1] == "ascii" ? layout.from_text(cloud.lines, points)
                                            : layout.from_binary(cloud.binary, points);
}

std::string rewrite_ply(std::string_view bytes, const ScanEdit& edit) {
  const Cloud cloud(bytes, "\nformat binary", "end_header");
  const PointLayout layout = ply_layout(cloud);
  const std::string count = std::to_string(edit.points.size());
  // Faces would name vertices that are gone.
  const std::string header = cloud.header_text([&](Words& words) {
    if (words[0] == "element" && words.size() > 2)
      words[2] = words[1] == "vertex" ? std::string_view(count) : "0";
  });
  return header + (cloud.line("format")[1] == "ascii" ? layout.edited_text(cloud.lines, edit)
                                                      : layout.edited_records(cloud.binary, edit));
}

LidarScan decode_point_lines(std::string_view bytes) {
  const std::string text = decode_text(bytes);
  const std::vector<Line> lines = content_lines(text);
  return layout_of_lines(lines).from_text(lines, lines.size());
}

std::string rewrite_point_lines(std::string_view bytes, const ScanEdit& edit) {
  const std::string text = decode_text(bytes);
  const std::vector<Line> lines = content_lines(text);
  return layout_of_lines(lines).edited_text(lines, edit);
}

std::string rewrite_point_rows(std::string_view rows, NumberType type, int columns, const ScanEdit& edit) {
  return plain_layout(columns, type).edited_records(rows, edit);
}

}  // namespace whiteout

// The pieces, then their table, and then its lengths and its checksum. A piece is the head, or some columns
// of a plane.
#include "pipeline/output/plane_file.h"

#include <lzf.h>

#include <array>

#include "core/random.h"

namespace whiteout {
namespace {

constexpr int kPieceColumns = 64;
constexpr std::size_t kFields = 4;  // of a shape, and of a piece
using Trailer = std::array<std::uint64_t, 3>;

template <typename List>
std::string_view bytes_in(const List& list) {
  return {reinterpret_cast<const char*>(list.data()), list.size() * sizeof(list[0])};
}

void require_intact(bool is_intact) {
  if (!is_intact) throw DataError("is absent or damaged");
}

}  // namespace

std::string PlaneFile::encode(std::string_view head, std::span<const cv::Mat> planes) {
  std::string bytes;
  std::vector<std::uint64_t> shapes;
  std::vector<std::uint64_t> pieces;
  // Only maps of classes and probabilities shrink by half, and so repay their unpacking.
  const auto add = [&](std::string_view piece, bool may_shrink) {
    std::string packed(may_shrink ? piece.size() / 2 : 0, 0);
    if (!packed.empty())
      packed.resize(lzf_compress(piece.data(), piece.size(), packed.data(), packed.size()));
    const std::string_view stored = packed.empty() ? piece : packed;
    pieces.insert(pieces.end(), {bytes.size(), stored.size(), piece.size(), hash_bytes(stored)});
    bytes += stored;
  };
  add(head, false);
  for (const cv::Mat& plane : planes) {
    for (const int field : {plane.rows, plane.cols, plane.type(), static_cast<int>(pieces.size() / kFields)})
      shapes.push_back(field);
    for (int left = 0; left < plane.cols; left += kPieceColumns) {
      const cv::Mat piece = plane.colRange(left, std::min(left + kPieceColumns, plane.cols)).clone();
      add({piece.ptr<char>(), piece.total() * piece.elemSize()}, plane.elemSize() <= 2);
    }
  }
  const Trailer trailer{shapes.size(), pieces.size(),
                        hash_of(hash_bytes(bytes_in(shapes)), hash_bytes(bytes_in(pieces)))};
  return bytes.append(bytes_in(shapes)).append(bytes_in(pieces)).append(bytes_in(trailer));
}

PlaneFile::PlaneFile(const fs::path& file) : stream_(file, std::ios::binary | std::ios::ate) {
  std::streamoff end = stream_.tellg();
  const auto read_back = [&](auto& list) {
    const auto length = std::ssize(bytes_in(list));
    require_intact(stream_.seekg(end -= length).read(reinterpret_cast<char*>(list.data()), length).good());
  };
  Trailer trailer{};
  read_back(trailer);
  require_intact(std::max(trailer[0], trailer[1]) <= end / sizeof(trailer[0]));
  shapes_.resize(trailer[0]);
  pieces_.resize(trailer[1]);
  read_back(pieces_);
  read_back(shapes_);
  require_intact(trailer[2] == hash_of(hash_bytes(bytes_in(shapes_)), hash_bytes(bytes_in(pieces_))));
}

cv::Size PlaneFile::size(std::size_t plane) const {
  require_intact(kFields * plane < shapes_.size());
  return {static_cast<int>(shapes_[kFields * plane + 1]), static_cast<int>(shapes_[kFields * plane])};
}

const std::string& PlaneFile::read_piece(std::size_t number) {
  const std::uint64_t* const piece = &pieces_.at(kFields * number);
  stored_.resize(piece[1]);
  stream_.seekg(static_cast<std::streamoff>(piece[0])).read(stored_.data(), std::ssize(stored_));
  require_intact(stream_.good() && hash_bytes(stored_) == piece[3]);
  if (piece[1] == piece[2]) return stored_;
  unpacked_.resize(piece[2]);
  require_intact(lzf_decompress(stored_.data(), stored_.size(), unpacked_.data(), unpacked_.size()) ==
                 piece[2]);
  return unpacked_;
}

cv::Mat PlaneFile::read(std::size_t plane, cv::Rect area) {
  const cv::Size whole = size(plane);
  area &= cv::Rect({}, whole);
  cv::Mat values(area.size(), static_cast<int>(shapes_[kFields * plane + 2]));
  for (int left = area.x / kPieceColumns * kPieceColumns; left < area.br().x; left += kPieceColumns) {
    const cv::Rect own(left, 0, std::min(kPieceColumns, whole.width - left), whole.height);
    const std::string& bytes = read_piece(shapes_[kFields * plane + 3] + left / kPieceColumns);
    const cv::Mat piece(own.size(), values.type(), const_cast<char*>(bytes.data()));
    piece((own & area) - own.tl()).copyTo(values((own & area) - area.tl()));
  }
  return values;
}

}  // namespace whiteout

// Calibration files of "key: numbers" lines, as KITTI and Middlebury spell them.
#pragma once

#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace whiteout {

class KeyTable {
 public:
  // The colon or equals sign is optional, and keys may be in any letter case.
  explicit KeyTable(std::string_view text);

  // The numbers of the first of `keys` that is present. Values are parsed only when asked for, as some are
  // dates. Throws DataError unless there are exactly `count`.
  [[nodiscard]] std::optional<std::vector<double>> find(std::initializer_list<std::string_view> keys,
                                                        std::size_t count) const;
  // The same, and throws if none is present.
  [[nodiscard]] std::vector<double> require(std::initializer_list<std::string_view> keys,
                                            std::size_t count) const;

  // Three rows of this many columns. Writers also store a square matrix of 3 or 4, which is cut or filled
  // with zeros.
  [[nodiscard]] std::optional<std::vector<double>> find_matrix(std::initializer_list<std::string_view> keys,
                                                               std::size_t columns) const;
  [[nodiscard]] std::vector<double> require_matrix(std::initializer_list<std::string_view> keys,
                                                   std::size_t columns) const;

 private:
  [[nodiscard]] std::optional<std::vector<double>> find_any(std::initializer_list<std::string_view> keys,
                                                            std::initializer_list<std::size_t> counts) const;

  struct Entry {
    int line = 0;
    std::string value;
  };
  std::multimap<std::string, Entry> entries_;
};

}  // namespace whiteout

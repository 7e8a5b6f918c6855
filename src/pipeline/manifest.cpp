#include "pipeline/manifest.h"

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <map>

#include "io/text.h"

namespace whiteout {
namespace {

// A path from a manifest is used to delete with, so it must stay inside the output.
bool stays_inside(const fs::path& given) {
  const fs::path path = given.lexically_normal();
  return path.has_filename() && path.is_relative() && *path.begin() != ".." && path != ".";
}

bool is_row(const Json& row) {
  if (!row.is_object() || !row.contains("path") || !row["path"].is_string()) return false;
  const Json bytes = row.value("path_bytes", Json::array());
  if (!bytes.is_array() || !std::ranges::all_of(bytes, &Json::is_number_unsigned)) return false;
  return stays_inside(path_of(row));
}

// use(row, where its line starts)
template <typename Use>
void read_rows(std::istream& stream, const Use& use) {
  std::streamoff offset = 0;
  for (std::string line; std::getline(stream, line); offset += std::ssize(line) + 1) {
    const Json row = Json::parse(line, nullptr, false);
    if (is_row(row)) use(row, offset);
  }
}

}  // namespace

Json row_for(const fs::path& image) {
  const std::string& name = image.native();
  Json row{{"path", to_utf8(name)}};
  if (row["path"] != name) row["path_bytes"] = std::vector<unsigned char>(name.begin(), name.end());
  return row;
}

fs::path path_of(const Json& row) {
  if (!row.contains("path_bytes")) return row["path"].get<std::string>();
  const auto bytes = row["path_bytes"].get<std::vector<unsigned char>>();
  return std::string(bytes.begin(), bytes.end());
}

std::vector<std::string> files_of(const Json& row) {
  std::vector<std::string> files;
  for (const Json& file : row.value("files", Json::array())) {
    if (file.is_string() && stays_inside(file.get<std::string>())) files.push_back(file);
  }
  return files;
}

void Manifest::for_each_row(const std::function<void(const Json& row)>& use) const {
  std::ifstream stream(file_, std::ios::binary);
  read_rows(stream, [&](const Json& row, std::streamoff /*offset*/) { use(row); });
}

void Manifest::append(const Json& row) const {
  std::fstream stream(file_, std::ios::binary | std::ios::in | std::ios::app | std::ios::ate);
  const bool ends_mid_line = stream.tellg() > 0 && stream.seekg(-1, std::ios::end).get() != '\n';
  stream.seekp(0, std::ios::end) << (ends_mid_line ? "\n" : "") + row.dump() + '\n';
  stream.close();
  if (!stream) throw FileError(file_, "cannot be written: " + std::generic_category().message(errno));
}

void Manifest::compact() const {
  std::ifstream stream(file_, std::ios::binary);
  std::map<std::string, std::streamoff> latest;
  read_rows(stream, [&](const Json& row, std::streamoff offset) { latest[path_of(row).native()] = offset; });
  write_stream(file_, [&](std::ostream& out) {
    std::string line;
    for (const auto& [path, offset] : latest) {
      stream.clear();
      if (fs::exists(root_ / path) && std::getline(stream.seekg(offset), line)) out << line << '\n';
    }
  });
}

}  // namespace whiteout

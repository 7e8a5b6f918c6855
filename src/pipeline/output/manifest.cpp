#include "pipeline/output/manifest.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <map>

#include "io/text/text.h"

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

ListedFile listed_in(const Json& row) {
  const Json bytes = row.value("bytes", Json());
  return {path_of(row), bytes.is_number_unsigned() ? std::optional<std::uintmax_t>(bytes) : std::nullopt,
          text_in(row, "hash")};
}

}  // namespace

std::string hash_text(std::uint64_t hash) { return fmt::format("xxh3:{:016x}", hash); }

std::string text_in(const Json& row, const char* key) {
  const auto value = row.find(key);
  return value != row.end() && value->is_string() ? value->get<std::string>() : "";
}

bool ListedFile::has_its_size(const fs::path& root) const {
  std::error_code absent;
  const std::uintmax_t size = fs::file_size(root / path, absent);
  return !absent && size == bytes.value_or(size);
}

bool ListedFile::has_its_hash(const fs::path& root) const {
  try {
    return has_its_size(root) && (hash.empty() || hash == hash_text(hash_file(root / path)));
  } catch (const FileError&) {
    return false;
  }
}

Json row_for(const fs::path& file, std::uintmax_t bytes, std::uint64_t hash) {
  Json row = row_for(file);
  row.update({{"bytes", bytes}, {"hash", hash_text(hash)}});
  return row;
}

Json row_for(const fs::path& file) {
  const std::string& name = file.native();
  Json row{{"path", to_utf8(name)}};
  if (row["path"] != name) row["path_bytes"] = std::vector<unsigned char>(name.begin(), name.end());
  return row;
}

fs::path path_of(const Json& row) {
  if (!row.contains("path_bytes")) return row["path"].get<std::string>();
  const auto bytes = row["path_bytes"].get<std::vector<unsigned char>>();
  return std::string(bytes.begin(), bytes.end());
}

std::vector<ListedFile> files_of(const Json& row) {
  std::vector<ListedFile> files{listed_in(row)};
  for (const Json& file : row.value(row.contains("file_details") ? "file_details" : "files", Json::array())) {
    const Json own = file.is_string() ? Json{{"path", file}} : file;
    if (is_row(own)) files.push_back(listed_in(own));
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

void Manifest::for_each_last_line(
    const std::function<void(const std::string&, const std::string&)>& use) const {
  std::ifstream stream(file_, std::ios::binary);
  std::map<std::string, std::streamoff> latest;
  read_rows(stream, [&](const Json& row, std::streamoff offset) { latest[path_of(row).native()] = offset; });
  std::string line;
  for (const auto& [path, offset] : latest) {
    stream.clear();
    if (!std::getline(stream.seekg(offset), line)) throw FileError(file_, "cannot be read");
    use(path, line);
  }
}

void Manifest::for_each_last_row(const std::function<void(const Json& row)>& use) const {
  for_each_last_line([&](const std::string& /*path*/, const std::string& line) { use(Json::parse(line)); });
}

// The old file is closed before the new one takes its name: on SMB, renaming over an open file can lose both.
void Manifest::compact(const std::function<bool(const std::string&)>& is_dropped) const {
  write_stream(file_, [&](std::ostream& out) {
    for_each_last_line([&](const std::string& path, const std::string& line) {
      std::error_code absent;
      const fs::file_status status = fs::symlink_status(root_ / path, absent);
      // A copy may have given way to a link.
      const bool is_there =
          fs::is_symlink(status) ? Json::parse(line).contains(kLinkKey) : fs::is_regular_file(status);
      if (is_there && !(is_dropped && is_dropped(path))) out << line << '\n';
    });
  });
}

}  // namespace whiteout

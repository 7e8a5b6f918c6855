#include "pipeline/output/ledger.h"

#include <algorithm>

#include "core/random.h"
#include "io/image/image_file.h"

namespace whiteout {
namespace {

bool is_whole_picture(std::string_view bytes) try {
  return !decode_raster(bytes).pixels.empty();
} catch (const DataError&) {
  return false;
}

// A text that ends with a line may have lost its last ones on purpose.
bool is_cut_short(std::string_view bytes, std::string_view whole) {
  return whole.starts_with(bytes) && !(bytes.ends_with('\n') && whole.find('\0') == std::string_view::npos);
}

}  // namespace

std::string read_whole(const fs::path& file) { return read_start(file, fs::file_size(file)); }

bool seems_intact(const fs::path& root, const ListedFile& file, const ProgressMark& progress) {
  return progress.may_be_unsynced(root / file.path) ? file.has_its_hash(root) : file.has_its_size(root);
}

bool is_users_work(const fs::path& root, const ListedFile& file,
                   const std::function<std::string()>& new_content, const ProgressMark& progress) {
  const fs::path path = root / file.path;
  if (std::error_code absent; !fs::is_regular_file(fs::symlink_status(path, absent))) return false;
  if (!file.hash.empty() && file.has_its_hash(root)) return false;
  const std::string bytes = read_whole(path);
  const std::string fresh = new_content();
  if (bytes == fresh || is_cut_short(bytes, fresh) || bytes.find_first_not_of('\0') == std::string::npos)
    return false;
  // Blocks that never reached the disk leave the size as it was.
  if (progress.may_be_unsynced(path) && (bytes.size() == fresh.size() || bytes.size() == file.bytes))
    return false;
  return !has_image_suffix(path) || is_whole_picture(bytes);
}

Ledger::Ledger(fs::path root, Manifest list, bool overwrites, ProgressMark progress)
    : root_(std::move(root)),
      list_(std::move(list)),
      overwrites_(overwrites),
      progress_(std::move(progress)) {
  list_.for_each_row([&](const Json& row) { rows_[path_of(row)] = row; });
}

const Json* Ledger::earlier_row(const std::string& file) const {
  const auto found = rows_.find(file);
  return found == rows_.end() ? nullptr : &found->second;
}

void Ledger::keep(const std::string& file) {
  const std::scoped_lock lock(mutex_);
  kept_.insert(file);
}

void Ledger::forget(const std::string& file) {
  const std::scoped_lock lock(mutex_);
  forgotten_.insert(file);
}

void Ledger::append(const Json& row) {
  const std::scoped_lock lock(mutex_);
  list_.append(row);
}

bool Ledger::is_current(const std::string& file, const Json& source) {
  keep(file);
  const Json* const row = earlier_row(file);
  if (row == nullptr || overwrites_ || row->contains(kRedoKey) || fs::is_symlink(root_ / file)) return false;
  for (const auto& [key, value] : source.items()) {
    if (row->value(key, Json()) != value) return false;
  }
  return seems_intact(root_, files_of(*row)[0], progress_);
}

Json Ledger::put(const std::string& file, const Json& source, const std::function<std::string()>& content,
                 const std::function<void()>& make, Json row) {
  keep(file);
  const Json* const earlier = earlier_row(file);
  const bool is_forced = overwrites_ || (earlier != nullptr && earlier->contains(kRedoKey));
  if (!is_forced && is_users_work(root_, earlier != nullptr ? files_of(*earlier)[0] : ListedFile{file},
                                  content, progress_)) {
    const std::scoped_lock lock(mutex_);
    users_work_.insert(file);
    return {};
  }
  make();
  if (row.is_null()) row = row_for(file, fs::file_size(root_ / file), hash_file(root_ / file));
  row.update(source);
  append(row);
  return row;
}

Json Ledger::write(const std::string& file, const std::string& bytes, const Json& source) {
  Json row = row_for(file, bytes.size(), hash_bytes(bytes));
  row.update(source);
  if (is_current(file, row)) return row;
  return put(
      file, source, [&] { return bytes; }, [&] { write_file(root_ / file, bytes); }, row);
}

void Ledger::adopt(const std::string& file) {
  keep(file);
  if (fs::exists(root_ / file)) append(row_for(file, fs::file_size(root_ / file), hash_file(root_ / file)));
}

void Ledger::link(const std::string& file, const fs::path& target) {
  keep(file);
  std::error_code no_link;
  if (earlier_row(file) != nullptr && fs::read_symlink(root_ / file, no_link) == target) return;
  link_file(target, root_ / file);
  Json row = row_for(file);
  row[kLinkKey] = true;
  append(row);
}

void Ledger::clear_away(const std::function<bool(const Json&)>& is_stale) {
  for (const auto& [file, row] : rows_) {
    if (kept_.contains(file) || forgotten_.contains(file) || !is_stale(row)) continue;
    const bool is_unchanged = fs::is_symlink(root_ / file) || files_of(row)[0].has_its_hash(root_);
    if (is_unchanged || overwrites_ || row.contains(kRedoKey)) remove_file(root_ / file);
  }
  if (fs::exists(list_.file()))
    list_.compact([&](const std::string& file) { return forgotten_.contains(file); });
}

}  // namespace whiteout

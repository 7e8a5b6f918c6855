#include "dataset/dataset.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "core/names.h"
#include "core/random.h"
#include "io/files/walk.h"
#include "io/image/image_file.h"

namespace whiteout {
namespace {

// Looks under the image's relative path, then under ever shorter tails of it.
fs::path find_given(const fs::path& given, const fs::path& relative,
                    const std::function<fs::path(const fs::path&)>& find_in) {
  fs::path root = tidy_path(given);
  if (!fs::is_directory(root)) return root;
  const fs::path folder = relative.parent_path();
  for (auto first = folder.begin();; ++first) {
    fs::path where = root;
    for (auto part = first; part != folder.end(); ++part) where /= *part;
    fs::path file = find_in(where);
    if (!file.empty() || first == folder.end()) return file;
  }
}

}  // namespace

Dataset::Dataset(const fs::path& input, InputOptions options) : options_(std::move(options)) {
  options_.check();
  for (const fs::path& given :
       {input, options_.depth, options_.right, options_.depth_prior, options_.semantics, options_.vehicles}) {
    if (!given.empty() && !fs::exists(given)) throw UsageError(given.string() + ": no such file or folder");
  }
  if (input.empty()) throw UsageError("no input is named");
  if (!options_.semantics.empty())
    semantic_ids_ = std::make_shared<SemanticIds>(options_.semantic_ids, tidy_path(options_.semantics));
  if (may_be_video(input) && !options_.lidar_weather) {
    open_video(input);
  } else {
    open_files(input);
  }
  check_given_paths();
  open_vehicles();
}

void Dataset::open_video(const fs::path& file) try {
  root_ = tidy_path(file);
  video_ = std::make_shared<VideoReader>(root_);
  images_ = frame_names(*video_, options_);
  places_ = places_in_drives(images_);
  std::ranges::sort(images_);
} catch (const FileError& error) {
  throw UsageError(error.what());
}

void Dataset::open_files(const fs::path& input) {
  is_single_image_ = !fs::is_directory(input);
  root_ = is_single_image_ ? tidy_path(input).parent_path() : tidy_path(input);
  if (!is_single_image_ && !options_.scene_cache.empty() &&
      is_within(fs::weakly_canonical(tidy_path(options_.scene_cache)), fs::canonical(root_)))
    throw UsageError(options_.scene_cache.string() +
                     ": lies inside the input; give --scene-cache a folder outside it");

  const std::vector<std::string> found =
      is_single_image_ ? std::vector{input.filename().string()} : list_files(root_);
  find_rigs(found);
  is_plain_ = std::ranges::none_of(
      found, [&](const std::string& file) { return has_image_suffix(file) && match_layouts(root_ / file); });
  if (is_plain_ && !is_single_image_) find_annotations(found);
  sort_files(found);
  if (options_.lidar_weather && images_.empty() && scans_.empty()) find_plain_scans();
  if (images_.empty() && other_camera_images_ > 0) {
    throw UsageError(input.string() +
                     ": has only images of other cameras, or sweeps; see --cameras and --sweeps");
  }
  if (images_.empty() && !(options_.lidar_weather && !scans_.empty()))
    throw UsageError(input.string() +
                     ": no camera images (PNG, JPEG, BMP, TIFF, WebP, PNM) were found. For a video, name its "
                     "file; scans alone need --lidar-weather");
  if (is_plain_ && (options_.is_drive || options_.fps)) places_ = places_in_drives(images_);
}

// Their descriptions lie in the input, or up to three folders above it.
void Dataset::find_rigs(const std::vector<std::string>& found) {
  std::set<fs::path> tables;
  std::set<fs::path> rig_files;
  for (const std::string& file : found) {
    if (file.ends_with("/sample_data.json") || file.ends_with("/calibrated_sensor.json"))
      tables.insert((root_ / file).parent_path());
    if (('/' + file).ends_with(std::string("/") + kRigFile)) rig_files.insert(root_ / file);
  }
  bool is_in_sweeps = false;
  fs::path folder = root_;
  for (int up = 0; up < 3 && folder.has_filename(); ++up, folder = folder.parent_path()) {
    if (std::error_code absent; fs::exists(folder / kRigFile, absent)) rig_files.insert(folder / kRigFile);
    if (folder.filename() != "samples" && folder.filename() != "sweeps") continue;
    is_in_sweeps = folder.filename() == "sweeps";
    for (const std::string& name : index_.names(folder.parent_path())) {
      if (holds_nuscenes_tables(folder.parent_path() / name)) tables.insert(folder.parent_path() / name);
    }
  }
  if (is_in_sweeps) options_.sweeps = true;
  for (const fs::path& own : tables) rigs_.emplace_back(read_nuscenes(own, options_.sweeps));
  try {
    for (const fs::path& file : rig_files) rigs_.emplace_back(read_rig_file(file));
  } catch (const FileError& error) {
    throw UsageError(error.what());
  }
}

// One root may hold several sets of tables, of which one lists the file.
std::optional<CameraImage> Dataset::match_rigs(const fs::path& file) const {
  std::optional<CameraImage> unlisted;
  for (const RigLog& rig : rigs_) {
    std::optional<CameraImage> found = rig.match(file, index_);
    if (found && found->is_listed) return found;
    if (!unlisted) unlisted = std::move(found);
  }
  if (unlisted)
    unlisted->is_spare = !options_.sweeps && file.parent_path().parent_path().filename() == "sweeps";
  return unlisted;
}

std::optional<FrameFiles> Dataset::match_scan(const fs::path& scan) const {
  if (const auto listed = match_rigs(scan)) return listed->files;
  const fs::path image = image_of_kitti_scan(scan, index_);
  const std::optional<CameraImage> beside = image.empty() ? std::nullopt : match_layouts(image);
  const std::string relative = scan.lexically_relative(root_);
  if (!beside && !std::ranges::binary_search(scans_, relative)) return std::nullopt;
  const FrameFiles its = beside ? beside->files
                                : FrameFiles{.layout = "scans",
                                             .sample = hash_bytes(relative),
                                             .read_rig = [sequence = plain_sequence(relative)] {
                                               return Rig{.motion = {.sequence = sequence}};
                                             }};
  // SemanticKITTI's, which are not for a reduced scan.
  const bool has_labels = scan.parent_path().filename() != "velodyne_reduced";
  return FrameFiles{
      .layout = its.layout,
      .image = scan,
      .is_scan = true,
      .sample = its.sample,
      .scan = {.file = scan,
               .point_labels = has_labels ? index_.find(scan.parent_path().parent_path() / "labels",
                                                        scan.stem(), ".label")
                                          : fs::path()},
      .calibration = its.calibration,
      .rig_files = its.rig_files,
      .read_rig = its.read_rig};
}

std::optional<CameraImage> Dataset::match_layouts(const fs::path& image) const {
  if (auto found = match_rigs(image)) return found;
  for (const auto layout :
       {match_cityscapes, match_waymo, match_kitti_360, match_kitti, match_kitti_depth_selection,
        match_virtual_kitti, match_middlebury, match_shift}) {
    if (auto found = layout(image, index_)) return found;
  }
  return std::nullopt;
}

std::optional<CameraImage> Dataset::match(const std::string& relative) const {
  if (!has_image_suffix(relative)) return std::nullopt;
  const auto place = places_.find(relative);
  if (video_ && place == places_.end()) return std::nullopt;
  if (video_) return match_video_frame(video_, relative, place->second, options_.fps);
  const fs::path image = root_ / relative;
  if (!is_plain_) return match_layouts(image);
  const auto is_under = [&](const fs::path& given) {
    return !given.empty() && is_within(image, tidy_path(given)) && !is_within(root_, tidy_path(given));
  };
  if (is_under(options_.depth) || is_under(options_.depth_prior) || is_under(options_.semantics) ||
      annotations_.contains(relative))
    return std::nullopt;
  CameraImage found = match_plain(image, relative, index_, !options_.depth_format);
  found.is_spare = is_under(options_.right);
  if (place != places_.end()) {
    const double time_s = static_cast<double>(place->second) / options_.fps.value_or(kDefaultFps);
    found.files.read_rig = [motion = motion_in_plain_drive(fs::path(relative).parent_path() / "drive",
                                                           time_s)] { return Rig{.motion = motion}; };
  }
  return found;
}

void Dataset::find_annotations(const std::vector<std::string>& found) {
  std::vector<std::string> named;
  std::vector<std::string> others;
  for (const std::string& file : found) {
    if (const std::optional<CameraImage> image = match(file); !image || image->is_spare) continue;
    (is_named_as_annotation(file) ? named : others).push_back(file);
  }
  const auto map_of = [&](const std::string& image) {
    const fs::path map = match_plain(root_ / image, image, index_, !options_.depth_format).files.depth_map;
    return map.empty() || map == root_ / image ? std::string() : map.lexically_relative(root_).native();
  };
  std::set<std::string> maps;
  std::ranges::transform(others, std::inserter(maps, maps.end()), map_of);
  const std::vector<std::string> photographs =
      find_misnamed_photographs(root_, named, others, maps, [&](const std::string& image) {
        const std::string map = map_of(image);
        return !map.empty() && !maps.contains(map);
      });
  // A network's name for a map, such as a-dpt_large.png, may not say that it is one.
  annotations_ = std::move(maps);
  annotations_.insert(named.begin(), named.end());
  for (const std::string& photograph : photographs) annotations_.erase(photograph);
  std::erase_if(others, [&](const std::string& file) { return annotations_.contains(file); });
  const std::vector<std::string> class_maps = find_class_maps(root_, others);
  annotations_.insert(class_maps.begin(), class_maps.end());
  if (class_maps.empty()) return;
  notes_.push_back(fmt::format("{}: this and {} more look like class maps, so they go along unchanged",
                               (root_ / class_maps[0]).string(), class_maps.size() - 1));
}

// Takes the names that fit the image out of `unmet`.
bool Dataset::is_wanted(const CameraImage& image, std::set<std::string>& unmet) const {
  const FrameFiles& files = image.files;
  if (options_.cameras.names.empty())
    return !image.is_spare && (files.is_in_rig || files.side == Side::kLeft);
  bool fits_any = false;
  for (const std::string& given : options_.cameras.names) {
    const std::string name = lower_case(given);
    const bool is_word = name == "all" || name == "both" || name == "left" || name == "right";
    const bool fits = name == lower_case(files.camera) || name == "all" || name == "both" ||
                      (name == "right" && files.side == Side::kRight) ||
                      (name == "left" && files.side == Side::kLeft && !files.front);
    if (fits || is_word) unmet.erase(given);
    fits_any = fits_any || fits;
  }
  return fits_any && !image.is_spare;
}

void Dataset::note_layout(const CameraImage& image) {
  if (const fs::path& map = image.files.depth_map; !map.empty()) maps_.insert(map.lexically_relative(root_));
  const auto is_its = [&](std::span<const FilePattern> table) {
    return table.data() == image.other_files.data();
  };
  if (std::ranges::none_of(layouts_, is_its)) layouts_.push_back(image.other_files);
}

std::vector<FileKind> Dataset::companion_kinds() const {
  std::set<std::string> maps = maps_;
  if (!options_.depth.empty() || !options_.depth_prior.empty() || !options_.semantics.empty()) {
    for (const std::string& image : images_) {
      const FrameFiles frame = files(image);
      for (const fs::path& map : {frame.depth_map, frame.depth_prior, frame.semantics})
        maps.insert(map.lexically_relative(root_));
    }
  }
  const auto kind_of = [&](const std::string& file) {
    if (std::ranges::binary_search(scans_, file)) return FileKind::kScan;
    for (const std::span<const FilePattern> layout : layouts_) {
      if (const auto kind = kind_by(layout, root_ / file)) return *kind;
    }
    if (maps.contains(file)) return FileKind::kRecord;
    const FileKind kind = kind_by_name(root_ / file);
    const bool is_array =
        kind == FileKind::kUnknown && std::ranges::count(depth_suffixes(), suffix_of(file)) > 0;
    return is_array && is_named_as_annotation(file) ? FileKind::kRecord : kind;
  };
  std::vector<FileKind> kinds;
  std::vector<std::string> pictures;
  for (const std::string& file : companions_) {
    if (kinds.emplace_back(kind_of(file)) == FileKind::kPicture && has_image_suffix(file))
      pictures.push_back(file);
  }
  if (pictures.empty()) return kinds;
  for (const std::string& mask : mask_judge().likely_masks(pictures))
    kinds[std::ranges::lower_bound(companions_, mask) - companions_.begin()] = FileKind::kMask;
  return kinds;
}

void Dataset::sort_files(const std::vector<std::string>& found) {
  std::set<std::string> unmet(options_.cameras.names.begin(), options_.cameras.names.end());
  if (is_plain_ && std::ranges::any_of(unmet, [](const std::string& name) {
        return lower_case(name) != "left" && lower_case(name) != "all";
      })) {
    throw UsageError(
        "--cameras needs a dataset with two cameras; for a plain stereo pair, use KITTI's layout "
        "or a rig file (docs/inputs.md)");
  }
  std::set<std::string> cameras;
  for (const std::string& file : found) {
    const std::optional<CameraImage> image = match(file);
    if (!image) {
      companions_.push_back(file);
      const bool may_be_scan = !is_single_image_ && std::ranges::count(lidar_suffixes(), suffix_of(file)) > 0;
      if (may_be_scan && (!image_of_kitti_scan(root_ / file, index_).empty() || match_rigs(root_ / file)))
        scans_.push_back(file);
    } else if (is_wanted(*image, unmet) || is_single_image_) {
      images_.push_back(file);
    } else {
      ++other_camera_images_;
    }
    if (image) note_layout(*image);
    if (image && !image->is_spare) cameras.insert(image->files.camera_name());
  }
  if (!unmet.empty() && !cameras.empty() && !is_single_image_)
    throw UsageError(fmt::format("--cameras {}: the input has no such camera, only {}", *unmet.begin(),
                                 fmt::join(cameras, ", ")));
}

void Dataset::find_plain_scans() {
  std::ranges::copy_if(companions_, std::back_inserter(scans_), [&](const std::string& file) {
    const std::string suffix = suffix_of(file);
    const bool is_radar = lower_case(file).find("radar") != std::string::npos;
    return std::ranges::count(lidar_suffixes(), suffix) > 0 && !is_radar &&
           (suffix.starts_with(".np") || kind_by_name(root_ / file) == FileKind::kScan);
  });
}

void Dataset::check_given_paths() const {
  for (const fs::path& given : {options_.depth, options_.right, options_.depth_prior, options_.semantics}) {
    if (!given.empty() && !fs::is_directory(given) && images_.size() > 1) {
      throw UsageError(fmt::format("{}: is one file, but there are {} images; name a folder", given.string(),
                                   images_.size()));
    }
  }
}

// Three scans of its folder vote, the same ones whichever frames are selected.
LidarColumns Dataset::columns_of(const fs::path& scan) const {
  if (options_.lidar_columns) return {*options_.lidar_columns, true};
  const std::scoped_lock lock(mutex_);
  const auto [known, is_new] = lidar_columns_.try_emplace(scan.parent_path(), LidarColumns{}.count);
  if (!is_new) return {known->second};
  std::vector<std::string> names = index_.names(scan.parent_path());
  std::erase_if(names,
                [](const std::string& name) { return name.starts_with('.') || suffix_of(name) != ".bin"; });
  std::map<int, int> votes;
  for (std::size_t i = 0, count = std::min<std::size_t>(3, names.size()); i < count; ++i) {
    const auto own =
        detect_lidar_columns(read_start(scan.parent_path() / names[i * names.size() / count], 1 << 18));
    if (own && ++votes[*own] > votes[known->second]) known->second = *own;
  }
  return {known->second};
}

std::shared_ptr<Peers> Dataset::peers_of(const fs::path& image) const {
  const auto sample = [this, folder = image.parent_path()] {
    const std::string prefix = (folder / "").native();
    std::vector<const std::string*> all;
    for (auto other = std::ranges::lower_bound(images_, prefix);
         other != images_.end() && other->starts_with(prefix); ++other) {
      if (other->find('/', prefix.size()) == std::string::npos) all.push_back(&*other);
    }
    std::vector<FrameFiles> chosen;
    for (std::size_t i = 0, count = std::min(Peers::kSampleSize, all.size()); i < count; ++i)
      chosen.push_back(files(*all[video_ ? i : i * all.size() / count]));  // a video is slow to leap through
    return chosen;
  };
  const std::scoped_lock lock(mutex_);
  std::shared_ptr<Peers>& peers = peers_[image.parent_path()];
  if (!peers) peers = std::make_shared<Peers>(sample, options_);
  return peers;
}

void Dataset::add_found_labels(FrameFiles& files) const {
  if (video_) return;
  // Each version of the tables that lists it.
  for (const RigLog& rig : rigs_) {
    if (files.is_key && !rig.box_tables().empty() && rig.lists(files.image))
      labels_.nuscenes(rig.box_tables()).add_labels(files);
  }
  if (files.is_scan) return;
  labels_.coco().add_labels(files);
  labels_.yolo().add_labels(files);
}

// A detector may write no file where it finds nothing, so only one that fits no image at all is wrong.
void Dataset::open_vehicles() try {
  const fs::path& given = options_.vehicles;
  if (suffix_of(given) == ".json" && !fs::is_directory(given)) {
    detected_.emplace(given);
  } else if (!given.empty() && !fs::is_directory(given) && images_.size() > 1) {
    throw FileError(given,
                    fmt::format("is one file, but there are {} images; name a folder", images_.size()));
  }
  if (!given.empty() && std::ranges::none_of(images_, [&](const std::string& image) {
        return detected_ ? detected_->names(image) : !find_detections(image).empty();
      }))
    throw FileError(given,
                    "has boxes for none of the images; --vehicles takes a KITTI detection file of each "
                    "image's stem, or COCO results");
  if (!options_.lidar_weather || (given.empty() && !options_.use_labels && options_.semantics.empty()))
    return;
  for (const std::string& image : images_) {
    if (const std::optional<CameraImage> found = match(image); found && found->files.side == Side::kLeft)
      views_.emplace(found->files.sample, image);
  }
} catch (const FileError& error) {
  throw UsageError(error.what());
}

fs::path Dataset::find_detections(const std::string& image) const {
  return find_given(options_.vehicles, image, [&](const fs::path& folder) {
    return index_.find(folder, fs::path(image).stem(), ".txt");
  });
}

void Dataset::add_vehicles(FrameFiles& files) const {
  if (detected_) {
    files.vehicles = detected_->of(files.relative);
  } else if (!options_.vehicles.empty()) {
    // A file that both images of a pair find under one stem is the left one's.
    const fs::path file = find_detections(files.relative);
    const bool is_partners = files.side == Side::kRight && !is_single_image_ &&
                             file.parent_path() == tidy_path(options_.vehicles) &&
                             files.partner.stem() == files.image.stem();
    if (!file.empty() && !is_partners) files.vehicles = detected_boxes(file);
  } else if (options_.use_labels) {
    FrameFiles searched = files;
    if (searched.labels.empty()) add_found_labels(searched);
    if (!searched.labels.empty()) files.vehicles = searched.labels[0];
    files.are_vehicles_labels = true;
  }
}

FrameFiles Dataset::files(const std::string& image) const {
  const auto find_columns = [&](FrameFiles& files) {
    if (suffix_of(files.scan.file) == ".bin" && (options_.lidar_columns || !files.scan.columns.is_stated))
      files.scan.columns = columns_of(files.scan.file);
  };
  if (std::optional<FrameFiles> scan = has_image_suffix(image) ? std::nullopt : match_scan(root_ / image)) {
    scan->relative = image;
    find_columns(*scan);
    if (options_.lidar_weather) add_found_labels(*scan);
    const auto [first, end] = views_.equal_range(scan->sample);
    for (const auto& [sample, view] : std::ranges::subrange(first, end)) scan->views.push_back(files(view));
    return *scan;
  }
  std::optional<CameraImage> found = match(image);
  if (!found) throw FileError(root_ / image, "is not an image of this dataset");
  FrameFiles files = std::move(found->files);
  files.relative = image;
  files.peers = peers_of(image);
  // A map that both images of a pair find under one stem is the left one's.
  const auto is_partners = [&](const fs::path& map, const fs::path& given) {
    return files.side == Side::kRight && !is_single_image_ && !files.partner.empty() &&
           files.partner.stem() == files.image.stem() && map.parent_path() == tidy_path(given);
  };
  if (!options_.depth.empty()) {
    files.depth_map = find_given(options_.depth, image, [&](const fs::path& folder) {
      return find_given_map(folder, files.image, index_, !options_.depth_format);
    });
    files.depth_format.reset();
    files.map_is_partners = is_partners(files.depth_map, options_.depth);
  }
  if (options_.depth_format) files.depth_format = options_.depth_format;
  if (!options_.right.empty() && files.side == Side::kLeft) {
    files.partner = find_given(options_.right, image, [&](const fs::path& folder) {
      return find_given_twin(folder, files.image, index_, image_suffixes());
    });
  }
  // A network's map serves its own camera alone.
  const auto find_networks = [&](const fs::path& given) -> fs::path {
    if (given.empty()) return {};
    const fs::path file = find_given(given, image, [&](const fs::path& folder) {
      static constexpr std::array<std::string_view, 3> kLossy{".jpg", ".jpeg", ".webp"};
      const fs::path map = find_given_map(folder, files.image, index_, true);
      const fs::path lossy = map.empty() ? find_given_twin(folder, files.image, index_, kLossy) : map;
      return lossy == files.image ? fs::path() : lossy;
    });
    return is_partners(file, given) ? fs::path() : file;
  };
  files.depth_prior = find_networks(options_.depth_prior);
  files.semantics = find_networks(options_.semantics);
  files.semantic_ids = semantic_ids_;
  // A map that lies beside its image is not to be read as exact as well.
  if (files.depth_map == files.depth_prior || files.depth_map == files.semantics) files.depth_map.clear();
  find_columns(files);
  if (files.front) {
    // It may lie outside the input.
    const fs::path front = files.front->image.lexically_relative(root_);
    FrameFiles own = *files.front;
    if (*front.begin() != "..") own = this->files(front);
    find_columns(own);
    own.labels.clear();
    own.vehicles.reset();
    files.front = std::make_shared<FrameFiles>(std::move(own));
  }
  add_vehicles(files);
  if (options_.reads_all_labels) add_found_labels(files);
  return files;
}

}  // namespace whiteout

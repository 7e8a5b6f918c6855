// whiteout._core. The package beside it brings arrays into the one layout taken here, and options into JSON.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <opencv2/imgproc.hpp>

#include "core/names.h"
#include "core/version.h"
#include "fork_gate.h"
#include "io/text/text.h"
#include "io/video/video_reader.h"
#include "pipeline/jobs/augment.h"
#include "pipeline/jobs/job.h"
#include "pipeline/jobs/single_frame.h"
#include "pipeline/jobs/sweep.h"
#include "pipeline/options/config.h"
#include "pipeline/options/options.h"
#include "pipeline/output/folder_lock.h"
#include "pipeline/output/manifest.h"
#include "pipeline/window_labels.h"
#include "scene/scene_bytes.h"

namespace whiteout {
namespace {

namespace nb = nanobind;

// Rows, columns and channels, in RGB order.
using Array = nb::ndarray<nb::ro, nb::ndim<3>, nb::c_contig, nb::device::cpu>;

// x, y, width and height.
using Crop = std::array<int, 4>;

cv::Rect window_of(const Crop& crop) { return {crop[0], crop[1], crop[2], crop[3]}; }
std::optional<cv::Rect> window_of(const std::optional<Crop>& crop) {
  return crop ? std::optional(window_of(*crop)) : std::nullopt;
}

int depth_of(nb::dlpack::dtype type) {
  if (type == nb::dtype<std::uint8_t>()) return CV_8U;
  if (type == nb::dtype<std::uint16_t>()) return CV_16U;
  if (type == nb::dtype<std::int32_t>()) return CV_32S;
  if (type == nb::dtype<float>()) return CV_32F;
  throw nb::type_error("an array has a type that Whiteout does not take");
}

cv::Mat raster_of(const std::optional<Array>& array) {
  if (!array) return {};
  const auto length = [&](int axis) { return static_cast<int>(array->shape(axis)); };
  return swap_red_and_blue({length(0), length(1), CV_MAKETYPE(depth_of(array->dtype()), length(2)),
                            const_cast<void*>(array->data())});
}

// The array takes over `rgb`, which nothing else may share.
nb::ndarray<nb::numpy> array_of(const cv::Mat& rgb) {
  const nb::capsule owner(new cv::Mat(rgb), [](void* held) noexcept { delete static_cast<cv::Mat*>(held); });
  const std::array<std::size_t, 3> shape{static_cast<std::size_t>(rgb.rows),
                                         static_cast<std::size_t>(rgb.cols),
                                         static_cast<std::size_t>(rgb.channels())};
  const nb::dlpack::dtype type = rgb.depth() == CV_8U    ? nb::dtype<std::uint8_t>()
                                 : rgb.depth() == CV_16U ? nb::dtype<std::uint16_t>()
                                 : rgb.depth() == CV_32S ? nb::dtype<std::int32_t>()
                                                         : nb::dtype<float>();
  return {rgb.data, rgb.channels() == 1 ? 2U : 3U, shape.data(), owner, nullptr, type};
}

// Runs `work` without the GIL. A fork waits for it.
template <typename Work>
auto unlocked(const Work& work) {
  const nb::gil_scoped_release no_gil;
  const auto no_fork = ForkGate::pass();
  return work();
}

// Paths in the options may hold any bytes, which JSON cannot, so they come apart.
struct Keywords {
  std::string json;
  std::vector<std::string> path_names;
  std::vector<fs::path> paths;

  [[nodiscard]] Json values() const {
    Json all = parse_json(json);
    for (std::size_t i = 0; i < paths.size(); ++i) all[path_names.at(i)] = paths[i].native();
    return all;
  }
};

void take_scan(const std::optional<Array>& lidar,
               const std::optional<std::array<double, 12>>& camera_from_lidar, FrameArrays& arrays) {
  if (lidar) arrays.lidar = raster_of(lidar).reshape(4, 1);
  if (camera_from_lidar) {
    arrays.camera_from_lidar.emplace(Eigen::Isometry3d::Identity()).affine() =
        Eigen::Matrix<double, 3, 4, Eigen::RowMajor>(camera_from_lidar->data());
  }
}

// As bytes, which the package views as arrays.
nb::tuple parts_of(const SingleScan& made) {
  const WeatheredScan& scan = made.scan;
  const auto bytes = [](const auto& list) {
    return nb::bytearray(list.data(), list.size() * sizeof(list[0]));
  };
  return nb::make_tuple(bytes(scan.points), bytes(scan.sources), bytes(scan.echoes), made.weather.dump());
}

nb::tuple scan_of_arrays(const Array& lidar, const std::optional<std::array<double, 12>>& camera_from_lidar,
                         const std::optional<fs::path>& name, double time_s, const Keywords& options,
                         std::uint64_t default_seed) {
  return parts_of(unlocked([&] {
    FrameArrays arrays{.name = name, .time_s = time_s};
    take_scan(lidar, camera_from_lidar, arrays);
    return weather_scan(arrays, options.values(), default_seed);
  }));
}

Scene make_scene(const Array& image, const std::optional<Array>& depth, const std::optional<Array>& right,
                 const std::optional<Array>& labels, const std::optional<Array>& depth_prior,
                 const std::optional<Array>& semantics, const std::vector<std::array<double, 4>>& vehicles,
                 const std::optional<Array>& lidar,
                 const std::optional<std::array<double, 12>>& camera_from_lidar,
                 const std::optional<fs::path>& name, double time_s, const Keywords& options) {
  return unlocked([&] {
    FrameArrays arrays{.image = raster_of(image),
                       .depth = raster_of(depth),
                       .right = raster_of(right),
                       .class_ids = raster_of(labels),
                       .depth_prior = raster_of(depth_prior),
                       .semantics = raster_of(semantics),
                       .vehicles = vehicles,
                       .name = name,
                       .time_s = time_s};
    take_scan(lidar, camera_from_lidar, arrays);
    return scene_of(arrays, options.values());
  });
}

nb::tuple render(const Scene& scene, const Keywords& options, const LabelSource* labels,
                 std::uint64_t default_seed, const std::optional<Crop>& crop,
                 const std::optional<std::array<int, 2>>& size) {
  const SingleRendering rendering = unlocked([&] {
    SingleRendering made =
        render_scene(scene, options.values(), labels, default_seed, window_of(crop),
                     size ? std::optional(cv::Size((*size)[0], (*size)[1])) : std::nullopt);
    made.image = swap_red_and_blue(made.image);
    if (!made.image.isContinuous()) made.image = made.image.clone();
    for (auto& [layer, values] : made.layers) values = values.clone();  // the scene or a cache may share them
    return made;
  });
  const nb::dict layers;
  for (const auto& [layer, values] : rendering.layers)
    layers[std::string(name_of(layer)).c_str()] = array_of(values);
  if (!rendering.labels.hidden.empty()) layers["hidden"] = array_of(rendering.labels.hidden);
  JudgedLabels judged = rendering.labels.judged;
  for (JudgedObject& one : judged.objects) one.object.outline = {};  // which would take long to print
  judged.ignore_regions.clear();
  const Json record = LabelRecord{.sets = {judged}}.to_json();
  return nb::make_tuple(array_of(rendering.image), layers, rendering.weather.dump(), rendering.warnings,
                        record["objects"].dump(), rendering.mix_entry.dump());
}

// The objects and the ignore regions as JSON, and the maps by their names.
nb::tuple truth_of(const LabelSource& source, int width, int height) {
  const FrameTruth truth = unlocked([&] { return read_truth(source, {width, height}); });
  Json objects = Json::array();
  for (LabelledBox object : truth.objects) {
    object.outline = {};
    objects.emplace_back(json_of(object))["is_region"] = is_ignore_region(object);
  }
  const nb::dict maps;
  for (const auto& [name, map] : std::initializer_list<std::pair<const char*, cv::Mat>>{
           {"instances", truth.instances}, {"mask", truth.label_ids}, {"train_ids", truth.training_ids}}) {
    if (!map.empty()) maps[name] = array_of(map);
  }
  return nb::make_tuple(objects.dump(), maps);
}

void bind_scene(nb::module_& module) {
  const auto optional = [](const char* name) { return nb::arg(name).none(); };
  module.def("make_scene", make_scene, nb::arg("image"), optional("depth"), optional("right"),
             optional("labels"), optional("depth_prior"), optional("semantics"), nb::arg("vehicles"),
             optional("lidar"), optional("camera_from_lidar"), optional("name"), nb::arg("time"),
             nb::arg("options"));
  // Smaller by the mean over each pixel, and larger bilinearly.
  module.def("resized", [](const Array& image, int width, int height) {
    return array_of(unlocked([&] {
      const cv::Mat given = raster_of(image);
      cv::Mat scaled;
      cv::resize(given, scaled, {width, height}, 0, 0,
                 width <= given.cols && height <= given.rows ? cv::INTER_AREA : cv::INTER_LINEAR);
      return swap_red_and_blue(scaled);
    }));
  });
  module.def("weather_scan", scan_of_arrays, nb::arg("lidar"), optional("camera_from_lidar"),
             optional("name"), nb::arg("time"), nb::arg("options"), nb::arg("default_seed"));
  nb::class_<LabelSource>(module, "LabelSource")
      .def_static("of_boxes",
                  [](const std::vector<std::array<double, 4>>& corners) { return labels_of_boxes(corners); })
      .def(
          "window",
          [](const LabelSource& source, const std::array<int, 2>& size, const Crop& crop,
             const OpenDataset* dataset) {
            return unlocked([&] {
              return window_labels(source, {size[0], size[1]}, window_of(crop),
                                   dataset != nullptr ? dataset->input() : InputOptions());
            });
          },
          nb::arg("size"), nb::arg("crop"), optional("dataset"))
      .def("read", truth_of);
  nb::class_<Scene>(module, "Scene")
      .def("render", render, nb::arg("options"), optional("labels"), nb::arg("default_seed"),
           optional("crop"), optional("size"))
      .def("image",
           [](const Scene& scene) {
             return array_of(
                 unlocked([&] { return swap_red_and_blue(in_stored_range(scene.image, scene.form)); }));
           })
      .def("size",
           [](const Scene& scene) {
             return std::array{scene.frame_size().width, scene.frame_size().height};
           })
      .def("depth", [](const Scene& scene) { return array_of(scene.true_depth_m()); })
      .def("intrinsics",
           [](const Scene& scene) {
             const auto [fx, fy, cx, cy] = scene.camera;
             return nb::make_tuple(fx, fy, cx, cy);
           })
      .def_ro("airlight", &Scene::airlight)
      .def_prop_ro("depth_source", [](const Scene& scene) { return scene.provenance.name(); })
      .def_prop_ro("approximate", [](const Scene& scene) { return scene.provenance.approximate; })
      .def("__getstate__",
           [](const Scene& scene) {
             const std::string bytes = encode_scene(scene);
             return nb::bytes(bytes.data(), bytes.size());
           })
      .def("__setstate__", [](Scene& scene, const nb::bytes& bytes) {
        new (&scene) Scene(decode_scene({bytes.c_str(), bytes.size()}));
      });
}

void bind_dataset(nb::module_& module) {
  nb::class_<OpenDataset>(module, "Dataset")
      .def("__init__",
           [](OpenDataset* self, const fs::path& input, const Keywords& options) {
             unlocked([&] { return new (self) OpenDataset(input, options.values()); });
           })
      .def_prop_ro("root", &OpenDataset::root)
      .def_prop_ro("warnings", &OpenDataset::warnings)
      .def("__len__", [](const OpenDataset& dataset) { return dataset.images().size(); })
      .def("path",
           [](const OpenDataset& dataset, std::size_t index) { return fs::path(dataset.images().at(index)); })
      .def(
          "labels",
          [](const OpenDataset& dataset, const fs::path& image) {
            return unlocked([&] { return dataset.labels(image); });
          },
          nb::keep_alive<0, 1>())
      .def("scan",
           [](const OpenDataset& dataset, const fs::path& image, const Keywords& options) {
             return parts_of(unlocked([&] { return dataset.scan(image, options.values()); }));
           })
      .def("image",
           [](const OpenDataset& dataset, const fs::path& image) {
             return array_of(unlocked([&] { return swap_red_and_blue(dataset.image(image)); }));
           })
      .def("size",
           [](const OpenDataset& dataset, const fs::path& image) {
             const cv::Size size = unlocked([&] { return dataset.size(image); });
             return std::array{size.width, size.height};
           })
      .def(
          "scene",
          [](const OpenDataset& dataset, const fs::path& image, const std::optional<Crop>& crop) {
            return unlocked([&] { return dataset.scene(image, window_of(crop)); });
          },
          nb::arg("image"), nb::arg("crop").none());
}

// A job may take hours, so a fork does not wait for it.
void bind_job(nb::module_& module) {
  const nb::call_guard<nb::gil_scoped_release> no_gil;
  nb::class_<JobLog>(module, "Job")
      .def(nb::init())
      .def("stop", &JobLog::stop)
      .def(
          "run",
          [](JobLog& log, bool is_sweep, const fs::path& input, const fs::path& output,
             const Keywords& options) {
            log.progress(
                is_sweep ? sweep(input, output, with_config(options.values(), repeat_on(input, log)), log)
                         : augment(input, output, settings_of(options.values(), repeat_on(input, log)), log));
          },
          no_gil)
      .def(
          "estimate",
          [](JobLog& log, bool is_sweep, const fs::path& input, const fs::path& output,
             const Keywords& options) {
            const Estimate estimate =
                is_sweep ? estimate_sweep(input, output, with_config(options.values(), {input}), log)
                         : estimate_augment(input, output, settings_of(options.values(), {input}), log);
            return std::array{static_cast<double>(estimate.frames), estimate.seconds * estimate.threads};
          },
          no_gil)
      .def("entries", [](const JobLog& log) {
        const auto [tally, warnings, failures, notes] = log.entries();
        return nb::make_tuple(tally.total, tally.written, tally.kept, tally.failed, failures, warnings,
                              notes);
      });
}

// For whiteout-predict, which handles inputs and output folders as the command does.
void bind_files(nb::module_& module) {
  module.def("may_be_video", may_be_video);
  // As Ultralytics trains on. Pillow's filter of that name also averages.
  module.def("resized_bilinearly", [](const Array& image, int width, int height) {
    cv::Mat scaled;
    cv::resize(raster_of(image), scaled, {width, height}, 0, 0, cv::INTER_LINEAR);
    return array_of(swap_red_and_blue(scaled));
  });
  module.def("while_locked", [](const fs::path& root, const nb::callable& work) {
    std::optional<FolderLock> lock;
    try {
      lock.emplace(root, Shard());
    } catch (const UsageError&) {
      throw UsageError(root.string() +
                       ": another run is writing to it");  // and there are no shards to advise
    }
    work();
  });
  module.def("manifest_hashes", [](const fs::path& root) {
    std::vector<std::pair<fs::path, std::string>> images;
    Manifest(root).for_each_last_row(
        [&](const Json& row) { images.emplace_back(path_of(row), text_in(row, "hash")); });
    return images;
  });
}

void translate_error(const std::exception_ptr& error, void* /*payload*/) {
  const auto raise = [](PyObject* type, const std::exception& cause) {
    PyErr_SetString(type, to_utf8(cause.what()).c_str());
  };
  try {
    std::rethrow_exception(error);
  } catch (const UsageError& cause) {
    raise(PyExc_ValueError, cause);
  } catch (const DataError& cause) {
    raise(PyExc_ValueError, cause);
  } catch (const FileError& cause) {
    raise(PyExc_OSError, cause);
  } catch (const fs::filesystem_error& cause) {
    raise(PyExc_OSError, cause);
  }
}

void bind_all(nb::module_& module) {
  ForkGate::install();
  nb::register_exception_translator(translate_error);
  module.attr("version") = kVersion;
  module.attr("model_version") = kModelVersion;
  module.def("options", [] { return options_as_json().dump(); });
  nb::class_<Keywords>(module, "Keywords")
      .def(nb::init<std::string, std::vector<std::string>, std::vector<fs::path>>());
  bind_scene(module);
  bind_dataset(module);
  bind_job(module);
  bind_files(module);
}

}  // namespace
}  // namespace whiteout

NB_MODULE(_core, module) { whiteout::bind_all(module); }  // NOLINT: the macro's own names

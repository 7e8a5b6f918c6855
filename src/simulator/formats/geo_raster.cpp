#include "simulator/formats/geo_raster.h"

#include <fmt/format.h>
#include <gdal.h>
#include <gdal_utils.h>
#include <glob.h>
#include <ogr_srs_api.h>

#include <atomic>
#include <cstdlib>
#include <memory>
#include <opencv2/imgproc.hpp>

#include "core/colour.h"
#include "core/names.h"
#include "io/files/shared_library.h"
#include "io/image/image_file.h"
#include "io/text/text.h"

#define WHITEOUT_GDAL(name) gdal().find<decltype(&(name))>(#name)

namespace whiteout {
namespace {

// Each release of GDAL has a new file name and the same functions in C, so a wheel takes the one installed.
std::vector<std::string> gdal_files() {
  const char* const conda = std::getenv("CONDA_PREFIX");
  glob_t found{};
  glob("{/usr/lib64,/usr/lib,/usr/lib/*-linux-gnu,/usr/local/lib}/libgdal.so.*", GLOB_BRACE, nullptr, &found);
  std::vector<std::string> files{WHITEOUT_GDAL_LIBRARY, "libgdal.so"};
  files.insert(files.end(), found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  if (conda != nullptr) files.push_back(conda + std::string("/lib/libgdal.so"));
  return files;
}

const SharedLibrary& gdal() {
  static const SharedLibrary library = [] {
    const SharedLibrary loaded(gdal_files(), "GDAL 3",
                               "gdal-bin with apt, gdal with dnf, or libgdal-core with conda");
    loaded.find<decltype(&CPLSetErrorHandler)>("CPLSetErrorHandler")(
        loaded.find<CPLErrorHandler>("CPLQuietErrorHandler"));
    // Only these: other formats can name further files and hosts.
    for (const char* format : {"GTiff", "AAIGrid", "MEM", "PNG", "JPEG"})
      loaded.find<void (*)()>((std::string("GDALRegister_") + format).c_str())();
    return loaded;
  }();
  return library;
}

using GdalMap = std::shared_ptr<void>;
using Transform = std::array<double, 6>;

[[noreturn]] void gdal_failed(const std::string& what) {
  throw DataError(what + " (" + WHITEOUT_GDAL(CPLGetLastErrorMsg)() + ")");
}

GdalMap owned(GDALDatasetH map, const std::string& if_null) {
  if (map == nullptr) gdal_failed(if_null);
  return {map, WHITEOUT_GDAL(GDALClose)};
}

// A name in GDAL's memory, for as long as this lives.
struct MemoryFile {
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  MemoryFile() = default;
  ~MemoryFile() { remove(name.c_str()); }

  void fill(const std::string& suffix, std::string_view bytes) const {
    VSILFILE* const file = WHITEOUT_GDAL(VSIFOpenL)((name + "/map" + suffix).c_str(), "wb");
    WHITEOUT_GDAL(VSIFWriteL)(bytes.data(), 1, bytes.size(), file);
    WHITEOUT_GDAL(VSIFCloseL)(file);
  }

  static inline std::atomic<int> count = 0;
  std::string name = fmt::format("/vsimem/whiteout-{}", count++);
  decltype(&VSIRmdirRecursive) remove = WHITEOUT_GDAL(VSIRmdirRecursive);
};

// GDAL reads a text grid only in plain ASCII.
GdalMap open_map(const fs::path& file, const MemoryFile& memory) {
  const std::string bytes = read_file(file);
  std::string name = fs::absolute(file);
  if (std::ranges::count(std::array<std::string_view, 3>{".asc", ".txt", ".grd"}, suffix_of(file)) > 0) {
    memory.fill(".asc", trim(decode_text(bytes)));
    for (const char* suffix : {".prj", ".PRJ"}) {
      if (const fs::path system = fs::path(file).replace_extension(suffix); fs::is_regular_file(system))
        memory.fill(".prj", read_text(system));
    }
    name = memory.name + "/map.asc";
  }
  GdalMap map = owned(WHITEOUT_GDAL(GDALOpen)(name.c_str(), GA_ReadOnly),
                      "is no GeoTIFF or ESRI ASCII grid; gdal_translate makes one");
  check_image_size(WHITEOUT_GDAL(GDALGetRasterXSize)(map.get()),
                   WHITEOUT_GDAL(GDALGetRasterYSize)(map.get()));
  return map;
}

cv::Size size_of(const GdalMap& map) {
  return {WHITEOUT_GDAL(GDALGetRasterXSize)(map.get()), WHITEOUT_GDAL(GDALGetRasterYSize)(map.get())};
}

std::optional<Transform> transform_of(const GdalMap& map) {
  Transform t{};
  return WHITEOUT_GDAL(GDALGetGeoTransform)(map.get(), t.data()) == CE_None ? std::optional(t) : std::nullopt;
}

GdalMap warped(const GdalMap& map, std::vector<std::string> words) {
  words.insert(words.end(), {"-of", "MEM"});
  std::vector<char*> arguments(words.size() + 1);
  std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
  const std::shared_ptr<GDALWarpAppOptions> options(
      WHITEOUT_GDAL(GDALWarpAppOptionsNew)(arguments.data(), nullptr), WHITEOUT_GDAL(GDALWarpAppOptionsFree));
  GDALDatasetH source = map.get();
  return owned(WHITEOUT_GDAL(GDALWarp)("", nullptr, 1, &source, options.get(), nullptr),
               "cannot be reprojected");
}

// Longitude and latitude.
std::optional<cv::Point2d> on_globe(OGRSpatialReferenceH system, cv::Point2d place) {
  const std::shared_ptr<void> globe(WHITEOUT_GDAL(OSRNewSpatialReference)(SRS_WKT_WGS84_LAT_LONG),
                                    WHITEOUT_GDAL(OSRDestroySpatialReference));
  WHITEOUT_GDAL(OSRSetAxisMappingStrategy)(globe.get(), OAMS_TRADITIONAL_GIS_ORDER);
  const std::shared_ptr<void> way(WHITEOUT_GDAL(OCTNewCoordinateTransformation)(system, globe.get()),
                                  WHITEOUT_GDAL(OCTDestroyCoordinateTransformation));
  if (!way || WHITEOUT_GDAL(OCTTransform)(way.get(), 1, &place.x, &place.y, nullptr) == 0)
    return std::nullopt;
  return place;
}

std::string utm_zone_of(cv::Point2d degrees) {
  return fmt::format("EPSG:{}",
                     (degrees.y < 0 ? 32701 : 32601) + cvFloor(std::fmod(degrees.x + 540, 360) / 6));
}

bool is_in_true_metres(OGRSpatialReferenceH system) {
  const char* const method = WHITEOUT_GDAL(OSRGetAttrValue)(system, "PROJECTION", 0);
  return WHITEOUT_GDAL(OSRIsGeographic)(system) == 0 &&
         WHITEOUT_GDAL(OSRGetLinearUnits)(system, nullptr) == 1 &&
         (method == nullptr || !lower_case(method).starts_with("mercator"));
}

GdalMap in_square_metres(const GdalMap& map, GeoRaster& raster) {
  const std::optional<Transform> given = transform_of(map);
  if (!given)
    throw DataError(
        "does not say where it lies or how large its cells are; gdal_translate -a_ullr sets both");
  const Transform& t = *given;
  const cv::Point2d half = cv::Point2d(size_of(map)) / 2;
  const cv::Point2d middle(t[0] + t[1] * half.x + t[2] * half.y, t[3] + t[4] * half.x + t[5] * half.y);
  OGRSpatialReferenceH system = WHITEOUT_GDAL(GDALGetSpatialRef)(map.get());
  if (system == nullptr && std::abs(t[1]) < 0.05 && std::abs(middle.x) <= 360 && std::abs(middle.y) <= 90) {
    throw DataError(
        fmt::format("seems to be in degrees, but names no coordinate system. Reproject it: gdalwarp -s_srs "
                    "EPSG:4326 -t_srs {} -r bilinear IN OUT.tif",
                    utm_zone_of(middle)));
  }
  const std::optional<cv::Point2d> degrees = system != nullptr ? on_globe(system, middle) : std::nullopt;
  std::vector<std::string> words{"-r", "bilinear", "-ot", "Float32", "-dstnodata", "nan"};
  if (degrees) raster.latitude_deg = degrees->y;
  if (system != nullptr && !is_in_true_metres(system)) {
    if (!degrees)
      throw DataError("is not in metres, and its coordinate system is not known; reproject it with gdalwarp");
    raster.reprojected_to = utm_zone_of(*degrees);
    words.insert(words.end(), {"-t_srs", raster.reprojected_to});
  } else if (t[1] > 0 && t[2] == 0 && t[4] == 0 && std::abs(t[1] + t[5]) < 1e-6 * t[1]) {
    return map;
  } else {
    const std::string cell = fmt::format("{}", std::min(std::hypot(t[1], t[4]), std::hypot(t[2], t[5])));
    words.insert(words.end(), {"-tr", cell, cell});
  }
  return warped(map, words);
}

void transfer(GDALRasterBandH band, GDALRWFlag way, const cv::Mat& values) {
  if (band == nullptr ||
      WHITEOUT_GDAL(GDALRasterIO)(band, way, 0, 0, values.cols, values.rows, values.data, values.cols,
                                  values.rows, values.depth() == CV_8U ? GDT_Byte : GDT_Float32, 0,
                                  static_cast<int>(values.step)) != CE_None)
    gdal_failed("is damaged or cut short");
}

}  // namespace

GeoRaster read_geo_raster(const fs::path& file) {
  return blaming(file, [&] {
    GeoRaster raster;
    const MemoryFile memory;
    const GdalMap given = open_map(file, memory);
    if (WHITEOUT_GDAL(GDALGetRasterCount)(given.get()) > 2)
      throw DataError("is a picture in colour, not a map of values");
    const GdalMap map = in_square_metres(given, raster);
    const Transform t = transform_of(map).value_or(Transform{});
    raster.frame = {{t[0], t[3]}, t[1], WHITEOUT_GDAL(GDALGetProjectionRef)(map.get())};
    GDALRasterBandH band = WHITEOUT_GDAL(GDALGetRasterBand)(map.get(), 1);
    raster.values.create(size_of(map));
    transfer(band, GF_Read, raster.values);
    const cv::Mat1b is_known(raster.values.size());
    transfer(WHITEOUT_GDAL(GDALGetMaskBand)(band), GF_Read, is_known);
    raster.values.convertTo(raster.values, CV_32F, WHITEOUT_GDAL(GDALGetRasterScale)(band, nullptr),
                            WHITEOUT_GDAL(GDALGetRasterOffset)(band, nullptr));
    raster.values.setTo(std::nanf(""), is_known == 0);
    return raster;
  });
}

cv::Mat3b read_aerial_image(const fs::path& file, const GeoRaster& map, cv::Size size) {
  return blaming(file, [&] {
    const MemoryFile memory;
    const GdalMap given = open_map(file, memory);
    cv::Mat3b image;
    if (!transform_of(given)) {
      cv::resize(to_bgr8(read_image(file)), image, size, 0, 0, cv::INTER_AREA);
      return image;
    }
    const GeoFrame& frame = map.frame;
    std::vector<std::string> words{"-r", "bilinear", "-ot", "Float32", "-te"};
    for (const double edge : {frame.corner.x, frame.corner.y - frame.cell_m * map.values.rows,
                              frame.corner.x + frame.cell_m * map.values.cols, frame.corner.y})
      words.push_back(fmt::format("{}", edge));
    words.insert(words.end(), {"-ts", std::to_string(size.width), std::to_string(size.height)});
    if (!frame.system.empty() && WHITEOUT_GDAL(GDALGetSpatialRef)(given.get()) != nullptr)
      words.insert(words.end(), {"-t_srs", frame.system});
    const GdalMap fitted = warped(given, words);
    const bool has_colour = WHITEOUT_GDAL(GDALGetRasterCount)(fitted.get()) >= 3;
    std::vector<cv::Mat> planes;
    for (const int band : {3, 2, 1})
      transfer(WHITEOUT_GDAL(GDALGetRasterBand)(fitted.get(), has_colour ? band : 1), GF_Read,
               planes.emplace_back(size, CV_32F));
    cv::Mat values;
    cv::merge(planes, values);
    const double brightest = cv::norm(values, cv::NORM_INF);
    if (brightest == 0) throw DataError("does not lie over the elevation model");
    values.convertTo(image, CV_8U, brightest > 255 ? 255 / brightest : 1);
    return image;
  });
}

void write_geotiff(const fs::path& file, const cv::Mat1f& values, const GeoFrame& frame) {
  blaming(file, [&] {
    const MemoryFile memory;
    const std::string name = memory.name + "/map.tif";
    std::string packing = "COMPRESS=DEFLATE";
    std::array<char*, 2> options{packing.data(), nullptr};
    GdalMap map = owned(WHITEOUT_GDAL(GDALCreate)(WHITEOUT_GDAL(GDALGetDriverByName)("GTiff"), name.c_str(),
                                                  values.cols, values.rows, 1, GDT_Float32, options.data()),
                        "cannot be made");
    Transform t{frame.corner.x, frame.cell_m, 0, frame.corner.y, 0, -frame.cell_m};
    WHITEOUT_GDAL(GDALSetGeoTransform)(map.get(), t.data());
    if (!frame.system.empty()) WHITEOUT_GDAL(GDALSetProjection)(map.get(), frame.system.c_str());
    GDALRasterBandH band = WHITEOUT_GDAL(GDALGetRasterBand)(map.get(), 1);
    WHITEOUT_GDAL(GDALSetRasterNoDataValue)(band, std::nan(""));
    transfer(band, GF_Write, values);
    map.reset();
    vsi_l_offset size = 0;
    const GByte* const bytes = WHITEOUT_GDAL(VSIGetMemFileBuffer)(name.c_str(), &size, 0);
    write_file(file, {reinterpret_cast<const char*>(bytes), size});
  });
}

}  // namespace whiteout

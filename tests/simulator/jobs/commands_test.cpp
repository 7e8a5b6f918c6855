// simulate and terrain, as a user calls them.
#include <fmt/format.h>

#include "io/image/image_file.h"
#include "io/text/text.h"
#include "simulator/formats/geo_raster.h"
#include "support/encoders.h"
#include "support/fixtures.h"

namespace whiteout::test {

TEST(SimulateCommand, WritesFramesAndGuardsItsFolder) {
  const TempDir dir;
  const auto simulate = [&](std::vector<std::string> more) {
    more.insert(more.begin(), {"simulate", "drift", "-o", dir / "out", "--size", "64x48", "--wind-cell", "2",
                               "--particles", "100", "--view", "velocity"});
    return run(more);
  };
  write_file(dir / "out/notes.txt", "mine");
  ASSERT_EQ(simulate({"--frames", "2", "--snow-rate", "0", "--snow-cover", "0"}).code, 0);
  EXPECT_EQ(read_image(dir / "out/000001.png").size(), cv::Size(64, 48));
  EXPECT_THAT(simulate({"--frames", "1"}).err, HasSubstr("holds the output of another run"));
  ASSERT_EQ(simulate({"--frames", "1", "--overwrite"}).code, 0);
  EXPECT_EQ(files_under(dir / "out").size(), 1);
  EXPECT_EQ(read_file(dir / "out/notes.txt"), "mine");
}

TEST(SimulateCommand, SaysWhyItHasNotTakenAGpu) {
  const TempDir dir;
  const auto said = [&](const char* compute) {
    return Program({"simulate", "table", "-o", dir / compute, "--size", "64x36", "--frames", "1",
                    "--particles", "1000", "--compute", compute},
                   [] { setenv("CUDA_VISIBLE_DEVICES", "", 1); })
        .wait()
        .err;
  };
  EXPECT_THAT(said("auto"), testing::ContainsRegex("--compute auto takes the CPU: .*CUDA"));
  EXPECT_THAT(said("cpu"), testing::Not(HasSubstr("CUDA")));
}

TEST(SimulateCommand, AnImpossibleCallWritesNothing) {
  const TempDir dir;
  write_file(dir / "wrong.toml", "[camera]\nfvo = 3\n");
  write_file(dir / "empty.toml", "\n");
  for (const auto& [words, cause] : std::initializer_list<std::pair<std::vector<std::string>, const char*>>{
           {{dir / "wrong.toml"}, "wrong.toml: camera.fvo"},
           {{dir / "empty.toml"}, "empty.toml: is empty"},
           {{"snowplow-night", "--wind-cell", "0.01"}, "a wind grid of"},
           {{"snowplow-trial"}, "whiteout trial"}}) {
    std::vector<std::string> all{"simulate", "-o", dir / "out"};
    all.insert(all.end(), words.begin(), words.end());
    const Outcome outcome = run(all);
    EXPECT_EQ(outcome.code, 2);
    EXPECT_THAT(outcome.err, HasSubstr(cause));
    EXPECT_FALSE(fs::exists(dir / "out"));
  }
}

TEST(Window, WithNoDisplayEachCommandPointsToItsHeadlessForm) {
  const TempDir dir;
  for (const auto& [words, remedy] : std::initializer_list<std::pair<std::vector<std::string>, const char*>>{
           {{"simulate", "drift", "--window"}, "--video"},
           {{"sequence", dir.path(), "--window"}, "--video"},
           {{"terrain", "--example", "--window"}, "--pictures"},
           {{"trial", "snowplow-trial", "-o", dir / "a.csv"}, "--clips"}}) {
    const Outcome outcome = Program(words, [] { unsetenv("DISPLAY"); }).wait();
    EXPECT_EQ(outcome.code, 2);
    EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("Without one"), HasSubstr(remedy)));
  }
}

TEST(TerrainCommand, MapsLieWhereTheModelDoesAndKeepItsGaps) {
  const TempDir dir;
  const std::string grid =
      "ncols 3\r\nnrows 2\r\nxllcorner 500\r\nyllcorner 7000\r\ncellsize 5000\r\nNODATA_value -9999\r\n2000 "
      "2000 -9999\r\n1000 1000 1000\r\n";
  write_file(dir / "dem.ASC", utf16(grid, false, true));
  write_file(dir / "days.csv",
             "\xEF\xBB\xBF"
             "date;tmean;rr\n2020-01-01;-9;24\n2020-01-02;-9;0\n");
  const Outcome outcome =
      run({"terrain", dir / "dem.ASC", "--weather", dir / "days.csv", "--station-altitude", "1000",
           "--latitude", "47", "--dates", "2020-01-02", "--precipitation-lapse", "10", "-o", dir / "out"});
  ASSERT_EQ(outcome.code, 0) << outcome.err;
  const GeoRaster map = read_geo_raster(dir / "out/swe/2020-01-02.tif");
  EXPECT_EQ(map.frame.corner, cv::Point2d(500, 17000));
  EXPECT_EQ(map.frame.cell_m, 5000);
  EXPECT_NEAR(map.values(0, 0), 48 * (1 - std::atan(0.2) * 3 / CV_PI), 0.01);
  EXPECT_NEAR(map.values(1, 2), 24, 0.01);
  EXPECT_TRUE(std::isnan(map.values(0, 2)));
  EXPECT_THAT(read_text(dir / "out/series.csv"),
              testing::StartsWith("date,mean_swe_mm,covered_share\n2020-01-01,14."));
}

TEST(GeoRaster, AModelInDegreesIsReprojectedOrRefused) {
  const TempDir dir;
  std::string grid = "ncols 20\nnrows 20\nxllcorner 10.8\nyllcorner 46.8\ncellsize 0.001\n";
  for (int i = 0; i < 400; ++i) grid += "2500 ";
  write_file(dir / "dem.asc", grid);
  EXPECT_THAT(error_of([&] { read_geo_raster(dir / "dem.asc"); }),
              HasSubstr("gdalwarp -s_srs EPSG:4326 -t_srs EPSG:32632"));
  write_file(
      dir / "dem.prj",
      R"(GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]])");
  const GeoRaster map = read_geo_raster(dir / "dem.asc");
  EXPECT_EQ(map.reprojected_to, "EPSG:32632");
  EXPECT_NEAR(map.latitude_deg.value_or(0), 46.81, 1e-3);
  EXPECT_NEAR(map.frame.cell_m * map.values.rows, 0.02 * 111'200, 150);
  EXPECT_EQ(map.values(8, 8), 2500);

  write_geotiff(dir / "utm.tif", map.values, map.frame);
  EXPECT_NEAR(read_geo_raster(dir / "utm.tif").latitude_deg.value_or(0), 46.81, 1e-3);
  // A picture with a world file, whose west half lies beside the map.
  cv::Mat3b picture(10, 20, cv::Vec3b(0, 0, 200));
  picture.colRange(10, 20) = cv::Vec3b(90, 0, 0);
  write_image(dir / "aerial.png", picture);
  write_file(dir / "aerial.pgw",
             fmt::format("400\n0\n0\n-400\n{}\n{}\n", map.frame.corner.x - 4200, map.frame.corner.y));
  EXPECT_EQ(read_aerial_image(dir / "aerial.png", map, {8, 8})(4, 4), cv::Vec3b(90, 0, 0));
  EXPECT_THAT(error_of([&] { read_geo_raster(dir / "aerial.png"); }), HasSubstr("aerial.png: is a picture"));
  write_file(dir / "cut.asc", "ncols 20\nnrows 20\nxllcorner 0\nyllcorner 0\ncellsize 9\n1 2 3\n");
  EXPECT_THAT(error_of([&] { read_geo_raster(dir / "cut.asc"); }), HasSubstr("cut.asc: is damaged"));
}

}  // namespace whiteout::test

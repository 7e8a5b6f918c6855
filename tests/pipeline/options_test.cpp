#include "pipeline/options/options.h"

#include "pipeline/options/config.h"
#include "pipeline/options/run_record.h"
#include "pipeline/options/weather_grid.h"
#include "pipeline/output/manifest.h"
#include "support/encoders.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

Settings settings_of(const Json& values) {
  Settings settings;
  apply_options(values, settings);
  settings.check();
  return settings;
}

}  // namespace

TEST(Options, TextAndTypedValuesMeanTheSame) {
  EXPECT_EQ(describe(settings_of({{"fog-visibility", "1.5e2"},
                                  {"wind", "1, -2,0"},
                                  {"emit", "flakes,depth"},
                                  {"snow-type", "Wet"}})),
            describe(settings_of({{"fog_visibility", 150},
                                  {"wind", {1, -2, 0}},
                                  {"emit", {"depth", "flakes"}},
                                  {"snow-type", "wet"}})));
}

TEST(Options, WhatIsDescribedCanBeAppliedAgain) {
  const Json described = describe(settings_of({{"seed", "18446744073709551615"},
                                               {"fog-model", "radius:0.3"},
                                               {"airlight", "1,2,3"},
                                               {"depth", "/d"}}));
  EXPECT_EQ(describe(settings_of(described)), described);
}

TEST(Options, ImpossibleValuesAreRefusedByName) {
  for (const auto& [name, value] : std::vector<std::pair<std::string, std::string>>{{"fog-visibility", "-5"},
                                                                                    {"fog-visibility", "nan"},
                                                                                    {"fog-visibility", "0"},
                                                                                    {"snow-rate", "1e9"},
                                                                                    {"snow-rate", ""},
                                                                                    {"speed", "401"},
                                                                                    {"exposure", "1000"},
                                                                                    {"wind", "1,2"},
                                                                                    {"airlight", "0,0,256"},
                                                                                    {"seed", "-1"},
                                                                                    {"seed", "1.5"},
                                                                                    {"threads", "-1"},
                                                                                    {"emit", "depth,colour"},
                                                                                    {"snow-type", "slush"},
                                                                                    {"fov", "180"},
                                                                                    {"intrinsics", "0,0,0,0"},
                                                                                    {"fogg", "1"}}) {
    const Json values{{name, value}};
    EXPECT_THAT(error_of([&] { settings_of(values); }), HasSubstr(name)) << value;
  }
}

TEST(Options, EachDefaultLiesWithinItsLimitsAndNothingBeyondIsTaken) {
  for (const Option& option : all_options()) {
    const std::string name(option.name);
    EXPECT_EQ(error_of([&] { settings_of({{name, option.default_value()}}); }), "");
    for (const std::string_view other : option.prerequisites) EXPECT_EQ(find_option(other).name, other);
    if (!option.limits || option.kind == Option::Kind::kVector) continue;
    const std::string beyond = std::to_string(std::lround(option.limits.value_or(Option::Limits()).high) + 1);
    EXPECT_THAT(error_of([&] { settings_of({{name, beyond}}); }), HasSubstr(name + " must lie between"));
  }
}

TEST(Config, AFlagsListWinsOverThePresetOfAMix) {
  const TempDir dir;
  write_file(dir / "a.toml", "[[mix]]\npreset = 'dense-fog'\n");
  const std::vector<GridCell> cells =
      expand_grid(with_config({{"config", dir / "a.toml"}, {"fog-visibility", "30,70"}}));
  ASSERT_EQ(cells.size(), 2);
  EXPECT_EQ(cells[1].settings.mix[0]["name"], "dense-fog");
  EXPECT_EQ(draw_weather(cells[1].settings, 0).fog.visibility_m, 70);
  EXPECT_EQ(draw_weather(cells[1].settings, 0).overcast, 1);
}

TEST(RunRecord, AnIdleOptionIsNoDifference) {
  const auto differences = [](const char* backend) {
    return RunRecord::of("/in", settings_of({{"backend", backend}, {"subframes", 5}}))
        .pixel_differences(RunRecord::of("/in", settings_of({{"backend", backend}})));
  };
  EXPECT_THAT(differences("cpu"), testing::IsEmpty());
  EXPECT_THAT(differences("gl"), testing::ElementsAre(HasSubstr("--subframes")));
}

TEST(Options, OneThatDoesNothingWithoutAnotherIsRefusedUnlessThatIsNamed) {
  const auto refusal = [](const char* toml) {
    return error_of([&] { check_prerequisites(parse_toml(toml)); });
  };
  EXPECT_THAT(refusal("puddles = 0.5"), HasSubstr("--puddles does nothing without --wetness or --road"));
  EXPECT_THAT(refusal("fog-banks = '0..1'"), HasSubstr("--fog-visibility"));
  EXPECT_THAT(refusal("lidar-range = 80"), HasSubstr("--lidar-weather"));
  EXPECT_THAT(refusal("mix = [{tree-snow = 1}, {snow-cover = 5}]"), HasSubstr("--snow-cover"));
  for (const char* toml :
       {"puddles = 0", "snow-type = 'wet'\nsnow-rate = 0", "snow-cover = 5\ncells = [{tree-snow = 1}]",
        "tree-snow = 1\nmix = [{weight = 1}, {preset = 'winter'}]"})
    EXPECT_EQ(refusal(toml), "") << toml;
  for (const Preset& preset : presets())
    EXPECT_EQ(refusal(std::string(preset.text).c_str()), "") << preset.name;
}

TEST(Config, IsTomlInAnyEncodingWithPathsFromItsFolder) {
  const TempDir dir;
  write_file(dir / "ids.json", "{}");
  write_file(
      dir / "a.toml",
      utf16("snow_rate = 2\r\ndepth = 'maps'\r\nsemantic-ids = 'ids.json'\r\nsplit = 'val'", false, true));
  const Settings settings = settings_of(read_config(dir / "a.toml"));
  EXPECT_EQ(settings.weather.snow.rate_mm_per_h, 2);
  EXPECT_EQ(settings.input.depth, dir / "maps");
  EXPECT_EQ(settings.input.semantic_ids, dir / "ids.json");
  EXPECT_EQ(settings.selection.split, "val");
}

TEST(Config, ErrorsNameTheFile) {
  const TempDir dir;
  for (const char* text : {"snow-rat = 2", "snow-rate = ", "snow-rate = 99", "snow-rate = nan",
                           "snow-rate = 1\nsnow_rate = 2", R"({"format_version": 99})"}) {
    write_file(dir / "a.toml", text);
    EXPECT_THAT(error_of([&] { read_config(dir / "a.toml"); }), HasSubstr("a.toml: ")) << text;
  }
}

TEST(Config, EveryPresetLoads) {
  EXPECT_EQ(std::ranges::count(presets(), "bernuth-fig1", &Preset::name), 1);
  for (const Preset& preset : presets())
    EXPECT_FALSE(
        read_config((fs::path(WHITEOUT_SOURCE_DIR) / "configs" / preset.name).concat(".toml")).empty())
        << preset.name;
}

TEST(RunRecord, Format1StillOpensWhole) {
  const fs::path file = fs::path(WHITEOUT_SOURCE_DIR) / "tests/pipeline/format-1/whiteout/run.json";
  const Json now = describe(settings_of(read_config(file)));
  Json stored = read_json(file)["options"];
  ASSERT_EQ(std::exchange(stored["companions"], "copy"), "link");  // that release's default becomes today's
  for (const auto& [name, value] : stored.items()) EXPECT_EQ(now.at(name), value) << name;

  std::vector<Json> rows;
  Manifest(file.parent_path().parent_path()).for_each_row([&](const Json& row) { rows.push_back(row); });
  ASSERT_EQ(rows.size(), 1);
  EXPECT_EQ(path_of(rows[0]), "image_2/000000.png");
  EXPECT_THAT(files_of(rows[0]), testing::Contains(testing::Field(&ListedFile::path, "label_2/000000.txt")));
  EXPECT_EQ(settings_of(rows[0]["weather"]).weather.seed, 7);
}

}  // namespace whiteout::test

#include "simulator/terrain/station.h"

#include <fmt/format.h>

#include <numeric>

#include "support/fixtures.h"

namespace whiteout::terrain {
namespace {

using test::HasSubstr;

// 48 hours from 13 January 2020, of -2.5 degrees and 0.25 mm. `row` takes the day and the hour.
std::string two_days(const std::string& head, const std::string& row, int first_day = 13) {
  std::string text = head;
  for (int hour = 0; hour < 48; ++hour)
    text += fmt::format(fmt::runtime(row), first_day + hour / 24, hour % 24) + '\n';
  return text;
}

const std::string kPlain = two_days("time,temperature,precipitation\n", "2020-01-{} {:02}:00,-2.5,0.25");

std::string refusal(const std::string& text, const StationOptions& options = {}) {
  return test::error_of([&] { parse_station(text, options); });
}

std::string with_line(std::string text, const std::string& start, const std::string& line) {
  const std::size_t at = text.find(start);
  return text.replace(at, text.find('\n', at) + 1 - at, line);
}

}  // namespace

TEST(Station, EveryUsualExportGivesTheSameHours) {
  for (const std::string& text : {
           kPlain,
           two_days("Date and time,temp,precip,sw_in\n", "2020-01-{}T{:02}:00:00+01:00,270.65,0.25,0"),
           two_days("Station 7; hourly temperature, "
                    "precipitation\n\nDatum;Zeit;Lufttemperatur;Niederschlag\n;;C;mm\n",
                    "{}.01.2020;{}:00;-2,5;0,25"),
           two_days(R"csv("Soil temp","Air temp (F)","Date","Precip (mm)")csv" + std::string("\n"),
                    R"(1,27.5,"01/{}/2020 {}:00","0,25")"),
           two_days("time;temp;precip\n;-;-\n", "{} Jan 2020 {}:00;\u22122.5;0.25"),
           two_days("time;temp;precip\n", "January {}, 2020 {}:00;-2.5;0.25"),
           two_days("# year month day hour TA PSUM\n", "  2020  1 {} {}  -2.5 .25E+00").substr(2),
           two_days("MESS_DATUM\tTT_TU\tR1\teor\n", "202001{}{:02}\t-2.5\t0.25\teor") + "Source: a station\n",
       }) {
    SCOPED_TRACE(text.substr(0, 120));
    const Station station = parse_station(text, {});
    EXPECT_EQ(format_day(station.first_day), "2020-01-13");
    EXPECT_THAT(station.temperature_c,
                testing::AllOf(testing::SizeIs(48), testing::Each(testing::FloatNear(-2.5F, 1e-4F))));
    EXPECT_THAT(station.precipitation_mm, testing::Each(0.25F));
    EXPECT_THAT(station.remarks, testing::IsEmpty());
  }
}

TEST(Station, ColumnsCanBeNamedOrCounted) {
  const std::string text = two_days("", "2020 1 {} {} 9 -2.5 0.25");
  EXPECT_EQ(parse_station(text, {{"1,2,3,4", "6", "7"}}).temperature_c,
            parse_station(kPlain, {}).temperature_c);
  EXPECT_THAT(refusal(kPlain, {{"", "TX", ""}}),
              HasSubstr("line 1: there is no column 'TX' among 'time', 'temperature', 'precipitation'"));
  EXPECT_THAT(refusal(two_days("time,warmth,precip\n", "2020-01-{} {}:00,1,1")),
              HasSubstr("--temperature-column"));
  EXPECT_THAT(refusal(two_days("time,temp 1,temp 2,precip\n", "2020-01-{} {}:00,1,1,1")),
              HasSubstr("more than one"));
}

TEST(Station, OtherStepsKeepTheMeanAndTheSum) {
  const Station daily = parse_station("date,tmean,rr\n2020-01-02,4,6\n2020-01-01,-3,12\n", {});
  ASSERT_EQ(daily.days(), 2);
  EXPECT_NEAR(std::reduce(daily.temperature_c.begin(), daily.temperature_c.begin() + 24) / 24, -3, 1e-4);
  EXPECT_GT(daily.temperature_c[14], daily.temperature_c[2] + 5);
  EXPECT_EQ(daily.precipitation_mm[30], 0.25F);
  const Station halves =
      parse_station(two_days("time,t,p\n", "2020-01-{0} {1}:00,1,0.5\n2020-01-{0} {1}:30,2,0.25"), {});
  EXPECT_THAT(halves.temperature_c, testing::Each(1.5F));
  EXPECT_THAT(halves.precipitation_mm, testing::Each(0.75F));
  for (const char* midnight : {"2020-01-01 24:00", "2.1.2020 12:00 AM"})
    EXPECT_EQ(Stamp::parse(midnight).value_or(Stamp{}).moment(DateOrder::kDmy),
              Day(std::chrono::year(2020) / 1 / 2));
}

TEST(Station, ShortGapsAreFilledAndReportedAndLongOnesRefused) {
  std::string text = with_line(kPlain, "2020-01-13 05", "2020-01-13 05:00,-99,\n");
  text = with_line(with_line(text, "2020-01-13 06", ""), "2020-01-13 07", "2020-01-13 07:00,0.5,1\n");
  const Station station = parse_station(text, {});
  EXPECT_FLOAT_EQ(station.temperature_c[5], -1.5F);
  EXPECT_FLOAT_EQ(station.temperature_c[6], -0.5F);
  EXPECT_EQ(station.precipitation_mm[6], 0);
  EXPECT_THAT(station.remarks,
              testing::ElementsAre(HasSubstr("line 7: the temperature has 1 gap"), HasSubstr("2 hours")));
  EXPECT_THAT(refusal(text, {.longest_gap_h = 1}),
              HasSubstr("line 7: the temperature is missing for 2 hours from 2020-01-13"));
  EXPECT_EQ(parse_station(text, {.from = parse_day("2020-01-14"), .longest_gap_h = 1}).days(), 1);
}

TEST(Station, BadDatesAndValuesNameTheirLine) {
  const std::string slashes = two_days("date,temp,precip\n", "02/{:02}/2020 {}:00,1,1", 3);
  EXPECT_THAT(refusal(slashes), HasSubstr("line 2: the date 02/03/2020 is ambiguous"));
  EXPECT_EQ(format_day(parse_station(slashes, {{.date_order = DateOrder::kMdy}}).first_day), "2020-02-03");
  EXPECT_THAT(refusal(two_days("date,temp,precip\n", "{}/01/20 {}:00,1,1")),
              HasSubstr("line 2: '13/01/20 0:00' is ambiguous"));
  EXPECT_THAT(refusal(with_line(kPlain, "2020-01-13 03", "2020-02-30 03:00,1,1\n")),
              HasSubstr("line 5: there is no day"));
  EXPECT_THAT(refusal(with_line(kPlain, "2020-01-13 03", "2020-01-13 03:00,cold,1\n")),
              HasSubstr("line 5: 'cold' is no number"));
  EXPECT_THAT(refusal(with_line(kPlain, "2020-01-13 03", "2020-01-13 03:00,270,1\n")),
              HasSubstr("line 5: 270.0 degrees"));
  EXPECT_THAT(refusal(kPlain, {.dates = {std::chrono::year(2020) / 1 / 15}}),
              HasSubstr("line 49: the series ends on 2020-01-14, so noon of 2020-01-15"));
  EXPECT_THAT(refusal(kPlain, {.until = parse_day("2019-01-15")}), HasSubstr("line 2: the series starts"));
}

}  // namespace whiteout::terrain

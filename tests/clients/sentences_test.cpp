// NMEA and SBS. What an AIS message holds is checked against gpsdecode, in decoders_test.py.

#include "covey/io/nmea/sentence.h"
#include "decoding.h"

namespace covey::io {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsSupersetOf;

class Sentences : public Decoding {
 protected:
  static std::string line(const std::string& body) { return nmea::write_sentence(body); }

  /// A position report that was made at that second of a minute.
  static std::string ship(unsigned second = 0) {
    const auto character = [](unsigned code) {
      return static_cast<char>(code + (code < 40 ? 48 : 56));
    };
    return line(std::string("AIVDM,1,1,,A,1>pf7h@P?wPeidbNqRN>4?") + character(62 + second / 32) +
                character(second % 32 * 2) + "0000,0");
  }

  static std::string fix(const std::string& time) {
    return line("GPRMC," + time + ",A,5430.0000,N,01015.0000,W,5.0,90.0,150324,,,A");
  }

  static std::string message(int type, const std::string& time, const std::string& rest) {
    return "MSG," + std::to_string(type) + ",1,1,ab0000,1,2024/03/15," + time + ",2024/03/15," +
           time + "," + rest + ",0,0,0,0\r\n";
  }
};

TEST_F(Sentences, ALineTakesTheTimeThatItsLoggerGaveIt) {
  const std::string bare = ship().substr(0, ship().size() - 2);
  EXPECT_THAT(
      column_of("time", "\\s:x,c:1700000000*00\\" + ship() + "\\c:1700000000*5F\\" + ship() +
                            "1700000001500 " + ship() + "[2023-11-14 22:13:22.25] " + ship() +
                            bare + ",b003669,1700000003\n" + ship()),
      ElementsAre("1700000000", "1700000001.5", "1700000002.25", "1700000003", "1700000003"));
  EXPECT_THAT(told, HasSubstr("line 1: left out, since its tag block's checksum is wrong"));
}

TEST_F(Sentences, ALogIsRecognisedFromTheMiddleOfALineAndReadPastDamage) {
  std::string garbled = ship();
  garbled[20] ^= 1;
  EXPECT_EQ(rows_of("NqRN>4?v00000,0*32\r\n" + ship() + garbled + line("AIVDM,1,1,,A,1>pf7h,0") +
                    "\x81\n" + ship())
                .size(),
            2);
  for (const char* warning :
       {"line 1: left out, since it is no NMEA", "line 3: left out, since its checksum",
        "line 4: left out, since its AIS message is cut short", "left out: 4"}) {
    EXPECT_THAT(told, HasSubstr(warning));
  }
}

TEST_F(Sentences, ATableMayKeepItsSentencesInAColumn) {
  EXPECT_THAT(column_of("x", "time,x,y,raw\n1,2,3,\"$HEHDT,90.0,T*16\"\n"), ElementsAre("2"));
}

TEST_F(Sentences, PartsOfMessagesJoinAcrossOthersAndNeverWrongly) {
  const auto part = [](int number, int message, const std::string& payload) {
    return line("AIVDM,2," + std::to_string(number) + "," + std::to_string(message) + ",A," +
                payload + ",0");
  };
  const std::string tail = "bNqRN>4?v00000";
  EXPECT_THAT(column_of("identity", part(1, 1, "1>pf7h@P?wPeid") + part(1, 2, "1>pf7hPP?wPeid") +
                                        part(2, 3, tail) + part(2, 2, tail) + part(2, 1, tail) +
                                        part(2, 1, tail)),
              ElementsAre("999000002", "999000001"));
  EXPECT_THAT(told, HasSubstr("whose rest is missing: 2"));
}

TEST_F(Sentences, ALogWithoutTimesGoesByItsReceiverOrElseByItsSeconds) {
  EXPECT_THAT(
      column_of("time", ship() + fix("235959.50") + ship() +
                            line("GPGGA,000001,5430.0,N,01015.0,W,1,8,1,0,M,0,M,,") + ship()),
      ElementsAre("1710547199.5", "1710547199.5", "1710547201"));
  input.times.date = "1970-01-02";
  EXPECT_THAT(
      column_of("time", ship(50) + ship(55) + ship(30) + ship(58) + ship(8) + ship(60) + ship(18)),
      ElementsAre("86450", "86455", "86458", "86458", "86468", "86468", "86478"));
  EXPECT_THAT(told, HasSubstr("has no times"));
}

TEST_F(Sentences, ARadarsTargetsAreSeenFromTheOwnShip) {
  const auto target = [](const std::string& bearing, const std::string& status) {
    return line("RATTM,07,1.5," + bearing + ",10.0,180.0,T,,,N,A^2CB^E6," + status +
                ",,060001.25,A");
  };
  const std::vector<Row> rows =
      rows_of(fix("060000") + target("45,R", "T") + line("HEHDT,350.0,T") + target("45,R", "T") +
              target("45,T", "L") + line("GPZDA,060100,15,03,2024,00,00") + target("45,T", "T"));
  ASSERT_EQ(rows.size(), 4) << told;
  EXPECT_EQ(rows[0].at("left_out"), "relative bearings without a recent heading");
  EXPECT_THAT(rows[1], IsSupersetOf(Row{{"time", "1710482401.25"},
                                        {"sensor", "radar"},
                                        {"range", "2778"},
                                        {"bearing_deg", "35"},
                                        {"sensor_latitude", "54.5"},
                                        {"sensor_longitude", "-10.25"},
                                        {"track_number", "07"},
                                        {"tag", "A,B\xC3\xA6"},
                                        {"left_out", ""}}));
  EXPECT_THAT(parse_number(rows[1].at("vy")), DoubleNear(-18'520.0 / 3600, 1e-12));
  EXPECT_EQ(rows[2].at("left_out"), "targets that the radar has lost");
  EXPECT_EQ(rows[3].at("left_out"), "targets without a recent position of the own ship");
}

TEST_F(Sentences, AnAircraftsMessagesJoinItsNextPosition) {
  const std::string position = ",10000,,,54.5,-10.25,,";
  input.times.zone = "+01:00";
  const std::vector<Row> rows = rows_of(
      message(1, "07:00:00.000", "DLH65A  ,,,,,,,") + message(6, "07:00:00.000", ",,,,,,,421") +
      message(4, "07:00:00.100", ",,360,90,,,0,") + message(3, "07:00:00.500", position) +
      message(3, "07:00:01.000", position) + message(3, "07:00:01.500", position).substr(0, 80) +
      "\n");
  ASSERT_EQ(rows.size(), 2) << told << failure;
  EXPECT_THAT(rows[0], IsSupersetOf(Row{{"time", "1710482400.5"},
                                        {"sensor", "adsb"},
                                        {"identity", "AB0000"},
                                        {"identity_squawk", "0421"},
                                        {"callsign", "DLH65A"},
                                        {"altitude", "3048"},
                                        {"longitude", "-10.25"}}));
  EXPECT_THAT(parse_number(rows[0].at("vx")), DoubleNear(185.2, 1e-9));
  EXPECT_EQ(rows[1].at("speed"), "") << "one velocity is evidence once";
  EXPECT_THAT(told, HasSubstr("line 6: left out, since its SBS message is cut short"));
}

TEST_F(Sentences, ALiveFeedOfAircraftShowsItsZone) {
  std::string rest = message(3, "11:30:00.500", ",10000,,,54.5,-10.25,,") +
                     "MSG,3,,,4CA2D6,,,,,,,10000H,,,51.4,-1.0,,,0,0,0,0\n";
  const auto table =
      open_table(input,
                 Bytes("live",
                       [&](std::span<char> buffer) {
                         return std::exchange(rest, "").copy(buffer.data(), buffer.size());
                       }),
                 [] { return time_from_seconds(1'710'482'402); });
  ASSERT_TRUE(table->next_row());
  EXPECT_EQ(table->cell(0), "1710482400.5");
  ASSERT_TRUE(table->next_row());
  EXPECT_EQ(table->cell(0), "1710482402");
  EXPECT_EQ(table->cell(table->column("altitude")), "3048");
}

}  // namespace
}  // namespace covey::io

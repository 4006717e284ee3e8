#include <filesystem>

#include <fmt/format.h>

#include "covey/cli/commands/commands.h"
#include "covey/cli/survey/first_pipeline.h"
#include "covey/io/messages.h"
#include "covey/proto/pipeline_yaml.h"

namespace covey::cli {
namespace {

/// As one word of a shell's command. A file's text cannot reach the terminal as a control code.
std::string shell_word(std::string_view text) {
  constexpr std::string_view kSafe =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./=";
  if (text.find_first_not_of(kSafe) == std::string_view::npos) {
    return std::string(text);
  }
  std::string word = "$'";
  for (const unsigned char c : text) {
    word += c < ' ' || c > '~' || c == '\'' || c == '\\' ? fmt::format("\\x{:02x}", c)
                                                         : std::string(1, static_cast<char>(c));
  }
  return word + "'";
}

std::string next_command(const InitOptions& options, const Sample& sample) {
  const io::ScanInput& input = options.input;
  std::string command = fmt::format("covey track {} --pipeline {}", shell_word(input.path),
                                    options.out == "-" ? "FILE" : shell_word(options.out));
  for (const auto& [flag, value] : {std::pair("format", input.format),
                                    {"time-unit", input.times.unit},
                                    {"date-order", input.times.date_order},
                                    {"time-zone", input.times.zone},
                                    {"date", input.times.date},
                                    {"cat021-edition", input.cat021_edition}}) {
    command += value.empty() ? "" : fmt::format(" --{} {}", flag, shell_word(value));
  }
  if (input.min_confidence) {
    command += fmt::format(" --min-confidence {}", *input.min_confidence);
  }
  for (const std::string& mapping : input.columns) {
    command += " --column " + shell_word(mapping);
  }
  for (const std::string& mapping : sample.renamed) {
    command += " --sensor " + shell_word(mapping);
  }
  return command + (sample.origin ? " --out tracks.geojson" : " --out tracks.csv");
}

}  // namespace

void init(const InitOptions& options) {
  if (options.out != "-" && std::filesystem::is_regular_file(options.out) && !options.force) {
    throw InvalidInput(fmt::format("{}: exists already; --force overwrites it", options.out));
  }
  io::require_distinct({options.input.path}, {options.out});
  const Sample sample = take_sample(options.input);
  const std::string yaml = first_pipeline(sample);
  io::OutputFile file(options.out);
  file.write(yaml);
  file.flush();
  try {
    parse_pipeline(yaml);
  } catch (const InvalidInput& error) {
    throw InvalidInput(fmt::format("the pipeline is written, but needs mending: {}", error.what()));
  }
  io::tell("next: " + next_command(options, sample));
}

}  // namespace covey::cli

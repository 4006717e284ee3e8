#include "covey/cli/comparison/variant.h"

#include <algorithm>

#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/io/bytes/printable.h"

namespace covey::cli {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;
constexpr std::string_view kBlanks = " \t\r\n";

bool is_among(char c, std::string_view set) {
  return set.find(c) != kNowhere;
}

/// A word ends at a blank, unless that is inside its YAML value's brackets, braces or quotes.
std::size_t word_length(std::string_view text) {
  bool in_value = false;
  int depth = 0;
  char previous = ' ';
  for (std::size_t k = 0; k < text.size(); ++k) {
    const char c = text[k];
    if (is_among(c, kBlanks)) {
      if (depth <= 0) {
        return k;
      }
      continue;
    }
    if (in_value && is_among(c, "\"'") && is_among(previous, "=[{,:")) {
      k = std::min(text.find(c, k + 1), text.size());
    } else if (in_value) {
      depth += (is_among(c, "[{") ? 1 : 0) - (is_among(c, "]}") ? 1 : 0);
    }
    in_value = in_value || c == '=';
    previous = c;
  }
  return text.size();
}

std::vector<std::string> split_words(std::string_view text) {
  std::vector<std::string> words;
  for (std::size_t begin = 0; (begin = text.find_first_not_of(kBlanks, begin)) != kNowhere;
       begin += words.back().size()) {
    words.emplace_back(text.substr(begin, word_length(text.substr(begin))));
  }
  return words;
}

/// Removes the label from `words`. It ends with the first word that ends in a colon, which no
/// setting does, or else at a colon that comes before any value.
std::string take_label(std::vector<std::string>& words) {
  auto last = std::ranges::find_if(words, [](const auto& word) { return word.ends_with(':'); });
  std::size_t colon = last == words.end() ? kNowhere : last->size() - 1;
  if (colon == kNowhere) {
    last = std::ranges::find_if(
        words, [](const auto& word) { return word.find_first_of(":=") != kNowhere; });
    if (last == words.end() || last->find(':') > last->find('=')) {
      return "";
    }
    colon = last->find(':');
  }
  const std::string rest = last->substr(colon + 1);
  last->resize(colon);
  std::string label = fmt::format("{}", fmt::join(words.begin(), last + 1, " "));
  label.erase(label.find_last_not_of(' ') + 1);
  *last = rest;
  words.erase(words.begin(), rest.empty() ? last + 1 : last);
  return label;
}

Variant parse_variant(std::string_view argument, std::span<const std::string> common) {
  std::vector<std::string> words = split_words(argument);
  const std::string label = take_label(words);
  Variant variant{io::printable(label.empty() ? fmt::format("{}", fmt::join(words, " ")) : label),
                  {common.begin(), common.end()}};
  if (variant.label.empty()) {
    throw InvalidInput("it needs a label, a filter's name or KEY=VALUE");
  }
  const auto names_filter = [](const std::string& word) { return word.find('=') == kNowhere; };
  if (std::ranges::count_if(words, names_filter) > 1) {
    throw InvalidInput("only one word, the filter's name, may lack '='; a label ends with ':'");
  }
  for (const std::string& word : words) {
    variant.settings.push_back(names_filter(word) ? "filter.type=" + word : word);
  }
  if (std::ranges::any_of(variant.settings, [](const auto& s) { return s.starts_with("seed="); })) {
    throw InvalidInput("each run sets its own seed; give the first with --seed");
  }
  return variant;
}

}  // namespace

std::vector<Variant> parse_variants(std::span<const std::string> arguments,
                                    std::span<const std::string> common) {
  require_between("the number of variants", static_cast<double>(arguments.size()), 1,
                  kMostVariants);
  std::vector<Variant> variants;
  for (const std::string& argument : arguments) {
    try {
      Variant variant = parse_variant(argument, common);
      if (std::ranges::count(variants, variant.label, &Variant::label) > 0) {
        throw InvalidInput("an earlier variant has the same label; start with another 'LABEL:'");
      }
      variants.push_back(std::move(variant));
    } catch (const InvalidInput& error) {
      throw InvalidInput(fmt::format("variant {}: {}", in_quotes(argument), error.what()));
    }
  }
  return variants;
}

}  // namespace covey::cli

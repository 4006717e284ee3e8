#include "covey/cli/input/point_reader.h"

#include <unordered_map>

#include "covey/cli/input/csv_reader.h"
#include "covey/cli/terminal/progress_bar.h"
#include "covey/core/intake/scan_checker.h"

namespace covey::cli {

PointsByTime read_points(const std::string& path, std::vector<std::string>* ids) {
  CsvReader csv(path);
  const std::size_t time = csv.column("time");
  const std::size_t id = csv.column("id");
  const std::size_t x = csv.column("x");
  const std::size_t y = csv.column("y");
  const auto coordinate = [&](std::size_t column) {
    const double value = csv.number(column);
    if (const auto rule = broken_rule("", value)) {
      throw csv.error(csv.complaint(column, *rule));
    }
    return value;
  };
  PointsByTime points;
  std::unordered_map<std::string, std::uint64_t> numbers;  // Ids may be any text.
  for (ProgressBar progress("reading"); csv.next_row(); progress.show(csv.progress())) {
    std::vector<IdentifiedPoint>& set = points[csv.time(time)];
    if (!csv.cell(x).empty() || !csv.cell(y).empty()) {
      const std::uint64_t number =
          numbers.try_emplace(std::string(csv.cell(id)), numbers.size()).first->second;
      if (ids != nullptr && number == ids->size()) {
        ids->emplace_back(csv.cell(id));
      }
      set.push_back({number, {coordinate(x), coordinate(y)}});
    }
  }
  return points;
}

}  // namespace covey::cli

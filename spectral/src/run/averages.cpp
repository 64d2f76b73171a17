#include <ierk/averages.hpp>
#include <ierk/message.hpp>
#include <iomanip>
#include <set>

namespace ierk {
namespace {

using Value = Quantity::Value;

/// Progress::memory holds the number of rows, and the first and last times, under this key.
constexpr const char* rows_key = "average_rows";

/// An error that rests on fewer independent samples than this is itself uncertain by over a third.
constexpr double enough_samples = 20;

/// Returns the plain numbers in a value. For a field, that is just its mean.
template <class AnyValue>
auto numbers_in(AnyValue& value) {
  if (auto* spectrum = std::get_if<std::vector<double>>(&value)) return std::span(*spectrum);
  auto* field = std::get_if<TracerField>(&value);
  return std::span(field != nullptr ? &field->mean : &std::get<double>(value), 1);
}

Value zero_like(Value value) {
  std::ranges::fill(numbers_in(value), 0);
  if (auto* field = std::get_if<TracerField>(&value))
    field->fluctuation = Field(field->fluctuation.domain());
  return value;
}

void add_scaled(double factor, const Value& term, Value& sum) {
  std::ranges::transform(numbers_in(sum), numbers_in(term), numbers_in(sum).begin(),
                         [factor](double old, double more) { return old + factor * more; });
  if (auto* field = std::get_if<TracerField>(&sum))
    field->fluctuation.add(factor, std::get<TracerField>(term).fluctuation);
}

}  // namespace

Averages::Averages(std::vector<Quantity> quantities, double from, Sample& now)
    : from_(from), span_{NAN, NAN} {
  std::set<std::string> names;
  for (const Quantity& quantity : quantities) names.insert(quantity.name);
  const auto& memory = now.progress().memory;
  if (const auto found = memory.find(rows_key); found != memory.end()) {
    rows_ = std::lround(found->second.at(0));
    span_ = {found->second.at(1), found->second.at(2)};
  }
  for (Quantity& quantity : quantities) {
    if (quantity.group == "counts" || quantity.group == "monitors" || quantity.name == "k")
      continue;
    for (const char* suffix : {"_average", "_average_error"}) {
      require_of({"output.average_from"}, !names.contains(quantity.name + suffix),
                 "a tracer is called ", quantity.name, suffix, ", as an average is; rename it");
    }
    const Value zero = zero_like(quantity.of(now));
    Entry& entry = entries_.emplace_back(Entry{std::move(quantity), zero, zero});
    if (rows_ == 0) continue;
    const auto found = memory.find("average_of_" + entry.quantity.name);
    const std::size_t size = numbers_in(zero).size();
    require(found != memory.end() && found->second.size() >= 2 * size,
            "the stored run has no average of ", entry.quantity.name);
    const std::span saved(found->second);
    std::ranges::copy(saved.first(size), numbers_in(entry.last).begin());
    std::ranges::copy(saved.subspan(size, size), numbers_in(entry.integral).begin());
    const std::span bins = saved.subspan(2 * size);
    entry.bins.numbers.assign(bins.begin(), bins.end());
  }
}

void Averages::add(Sample& row) {
  if (!has_reached(row.time(), from_)) return;
  std::vector<Value> values;  // All are found first, so that a failure changes nothing.
  values.reserve(entries_.size());
  for (const Entry& entry : entries_) values.push_back(entry.quantity.of(row));
  if (rows_++ == 0) span_ = {row.time(), row.time()};
  const double duration = row.time() - std::exchange(span_[1], row.time());
  auto value = values.begin();
  for (auto& [quantity, last, integral, bins] : entries_) {
    if (const auto* number = std::get_if<double>(&*value)) {
      bins.add(duration, std::get<double>(last), *number);
    } else {
      add_scaled(duration / 2, last, integral);
      add_scaled(duration / 2, *value, integral);
    }
    last = std::move(*value++);
  }
}

std::vector<Averages::Result> Averages::results() const {
  std::vector<Result> all;
  const double duration = span_[1] - span_[0];
  for (const auto& [quantity, last, integral, bins] : entries_) {
    const std::string name = quantity.name + "_average";
    const std::string meaning = "time average of the " + quantity.meaning;
    Value mean = zero_like(last);
    add_scaled(duration > 0 ? 1 / duration : 1, duration > 0 ? integral : last, mean);
    if (rows_ == 0) std::ranges::fill(numbers_in(mean), NAN);
    if (!std::holds_alternative<double>(mean)) {
      all.push_back({name, quantity.unit, meaning, std::move(mean)});
      continue;
    }
    const BinnedIntegral::Estimate found = bins.estimate();
    all.push_back({name, quantity.unit, meaning, duration > 0 ? Value(found.mean) : mean});
    all.push_back(
        {name + "_error", quantity.unit, "standard error of the " + meaning, found.error});
  }
  return all;
}

std::string Averages::warning() const {
  if (rows_ == 0) return "";
  std::vector<std::string> names;
  double fewest = enough_samples;
  for (const auto& [quantity, last, integral, bins] : entries_) {
    if (!std::holds_alternative<double>(last)) continue;
    const auto [mean, error, samples] = bins.estimate();
    // A steady quantity needs no samples. The details follow the means, or are only rounding.
    const bool is_main = quantity.group == "means" || quantity.name.ends_with("_variance");
    if (!is_main || samples >= enough_samples || error <= 1e-6 * std::abs(mean)) continue;
    names.push_back(quantity.name);
    fewest = std::min(fewest, samples);
  }
  if (names.empty()) return "";
  const std::string start = concat("the averages from t = ", span_[0], " to ", span_[1]);
  if (fewest == 0)
    return concat(start, " rest on ", rows_, rows_ == 1 ? " row" : " rows",
                  " of the series, too few to tell their errors; ask for more rows");
  return concat(start, " are too short to tell the errors of ", join(names), ": they hold about ",
                std::setprecision(2), fewest, " independent samples, where ", enough_samples,
                " are needed. Run longer, or leave out more of the start");
}

void Averages::remember(Progress& progress) const {
  if (rows_ == 0) return;
  progress.memory[rows_key] = {static_cast<double>(rows_), span_[0], span_[1]};
  for (const auto& [quantity, last, integral, bins] : entries_) {
    std::vector<double>& saved = progress.memory["average_of_" + quantity.name] = {};
    for (const std::span<const double> numbers :
         {numbers_in(last), numbers_in(integral), std::span(bins.numbers)})
      saved.insert(saved.end(), numbers.begin(), numbers.end());
  }
}

std::vector<Field*> Averages::fields() {
  std::vector<Field*> all;
  for (Entry& entry : entries_) {
    for (Value* value : {&entry.last, &entry.integral}) {
      if (auto* field = std::get_if<TracerField>(value)) all.push_back(&field->fluctuation);
    }
  }
  return all;
}

}  // namespace ierk

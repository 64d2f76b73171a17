#include "ensemble/member_messages.hpp"

#include "platform/console.hpp"
#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

constexpr long most_shown = 8;
constexpr std::size_t most_listed = 20;

/// Drops the numbers from a topic. Digits within a word stay, since they tell forcing.1 from
/// forcing.2.
std::string without_numbers(const std::string& topic) {
  std::string kind;
  for (std::size_t n = 0; n < topic.size();) {
    kind += topic[n];
    const std::size_t next = n + 1;
    n = topic[n] == ' ' || topic[n] == '[' ? topic.find_first_not_of("0123456789.e+-", next) : next;
  }
  return kind;
}

}  // namespace

void MemberMessages::attribute_to(long member, const std::function<void()>& work) {
  std::set<std::string> heard;
  const MessageDiversion diversion([&](const std::string& topic, const std::string& line) {
    const std::string kind = without_numbers(topic);
    if (!kind.empty() && !heard.insert(kind).second) return;
    const std::scoped_lock lock(mutex_);
    for (const std::string& entry : {concat(member), kind, line})
      records_.append(entry.c_str()) += '\0';
  });
  try {
    work();
  } catch (const BadInput& error) {
    refuse(place_.with_member(error.what(), member));
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(place_.with_member(error.what(), member));
  }
}

void MemberMessages::print_new() {
  std::string records;
  {
    const std::scoped_lock lock(mutex_);
    records.swap(records_);
  }
  if (communicator_.rank() == 0) print(records);
  collect_on_root(communicator_, records, [&](std::string_view theirs) { print(theirs); });
}

void MemberMessages::print(std::string_view records) {
  std::istringstream entries{std::string(records)};
  const auto read = [&](std::string& entry) { return bool{std::getline(entries, entry, '\0')}; };
  for (std::string number, name, line; read(number) && read(name) && read(line);) {
    if (name.empty()) {
      say(line);
      continue;
    }
    const long member = std::stol(number);
    Kind& kind = kinds_[name];
    if (member >= std::ssize(kind.members)) kind.members.resize(member + 1);
    if (kind.members[member]) continue;
    kind.members[member] = true;
    if (std::ssize(kind.shown) < std::min(most_shown, place_.combinations) &&
        std::ranges::count(kind.shown, line) == 0) {
      say(place_.with_member(kind.shown.emplace_back(line), member));
      continue;
    }
    ++kind.others;
    kind.first_others.insert(member);
    if (kind.first_others.size() > most_listed) kind.first_others.erase(--kind.first_others.end());
  }
}

void MemberMessages::print_rest() const {
  constexpr std::size_t quoted = 100;
  for (const auto& [name, kind] : kinds_) {
    if (kind.others == 0) continue;
    const std::string start = kind.shown[0].substr(kind.shown[0].find("warning: ") + 9);
    say(concat("ierk: a warning like \"", start.substr(0, quoted),
               start.size() > quoted ? "..." : "", "\" also holds for member",
               kind.others > 1 ? "s " : " ", join(kind.first_others),
               kind.others > std::ssize(kind.first_others)
                   ? concat(" and ", kind.others - std::ssize(kind.first_others), " more")
                   : ""));
  }
}

}  // namespace ierk::program

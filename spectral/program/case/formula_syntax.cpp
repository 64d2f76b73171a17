#include "case/formula_syntax.hpp"

#include <charconv>
#include <ierk/message.hpp>

#include "io/text_file.hpp"

namespace ierk::program {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_in_name(char c) {
  return is_digit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/// The length of the number, the name or the single character with which the text starts.
std::size_t token_length(std::string_view text) {
  if (is_digit(text[0]) || text[0] == '.') {
    double ignored = 0;
    const char* end = std::from_chars(text.data(), text.data() + text.size(), ignored).ptr;
    return std::max<std::size_t>(1, end - text.data());
  }
  return std::max<std::size_t>(1, std::ranges::find_if_not(text, is_in_name) - text.begin());
}

struct Operand {
  std::string before;  ///< the operator, which is empty for the first
  std::string text;
};

/// Splits the text at each of the operators that stands outside all brackets and between two
/// operands.
std::vector<Operand> split(std::string_view text,
                           std::initializer_list<std::string_view> operators) {
  std::vector<Operand> operands(1);
  int depth = 0;
  for (char last = ' '; !text.empty();) {
    const auto* found =
        std::ranges::find_if(operators, [&](auto name) { return text.starts_with(name); });
    const bool splits =
        found != operators.end() && depth == 0 && (is_in_name(last) || last == ')' || last == '.');
    const std::string_view token = text.substr(0, splits ? found->size() : token_length(text));
    if (splits) {
      operands.push_back({std::string(token), ""});
    } else {
      operands.back().text += token;
    }
    depth += token == "(" ? 1 : (token == ")" ? -1 : 0);
    if (token != " ") last = token.back();
    text.remove_prefix(token.size());
  }
  return operands;
}

class Outliner {
 public:
  explicit Outliner(std::string origin) : origin_(std::move(origin)) {}

  std::string expression(std::string_view text, int depth) {
    require(depth <= deepest, origin_, ": brackets are nested over the limit of ", deepest,
            " levels");
    std::string result;
    for (const auto& [before, operand] : split(text, {",", "?", ":", "&&", "||"}))
      result += before + comparisons(operand, depth);
    require(result.size() <= longest, origin_, ": its comparisons make the formula too long");
    return result;
  }

  std::vector<std::string> switches;

 private:
  static constexpr int deepest = 200;
  static constexpr std::size_t longest = 19000;  // muparser's own limit is just above

  std::string comparisons(std::string_view text, int depth) {
    std::vector<Operand> operands = split(text, {"<=", ">=", "==", "!=", "<", ">"});
    std::string plain;
    std::vector<std::string> links;
    std::size_t equalities = 0;
    for (std::size_t n = 0; n < operands.size(); ++n) {
      auto& [before, operand] = operands[n];
      operand = brackets(operand, depth);
      plain += before + operand;
      if (n == 0) continue;
      links.push_back(concat('(', operands[n - 1].text, before, operand, ')'));
      switches.push_back(links.back());
      if (before == "==" || before == "!=") ++equalities;
    }
    // In a < b == c, the result of a < b is compared with c, so that is no chain.
    const bool is_chain = links.size() > 1 && (equalities == 0 || equalities == links.size());
    return is_chain ? concat('(', join(links, "&&"), ')') : plain;
  }

  std::string brackets(std::string_view text, int depth) {
    std::string result;
    for (std::string_view name; !text.empty();) {
      std::size_t length = token_length(text);
      if (text[0] == '(') {
        for (int open = 1; open > 0 && length < text.size(); ++length)
          open += text[length] == '(' ? 1 : (text[length] == ')' ? -1 : 0);
        const std::string inside = expression(text.substr(1, length - 2), depth + 1);
        add_switch_of_call(name, split(inside, {","}));
        result += '(' + inside + ')';
      } else {
        result += text.substr(0, length);
      }
      name = text.substr(0, length);
      text.remove_prefix(length);
    }
    return result;
  }

  void add_switch_of_call(std::string_view name, const std::vector<Operand>& arguments) {
    const std::string first = '(' + arguments.front().text + ')';
    const std::string last = '(' + arguments.back().text + ')';
    if (name == "sign" || name == "floor" || name == "ceil" || name == "rint")
      switches.push_back(concat(name, first));
    if (name == "abs") switches.push_back(first + "<0");
    if (name == "mod") switches.push_back(concat("_periods(", first, ',', last, ')'));
    if (name == "min" || name == "max") switches.push_back(first + '<' + last);
  }

  std::string origin_;
};

}  // namespace

std::string respelt(std::string text,
                    const std::function<std::string(const std::string&, bool)>& respell) {
  for (const auto& [from, to] : {std::pair{"**", "^"},
                                 {"π", "pi"},
                                 {"−", "-"},
                                 {"–", "-"},
                                 {"×", "*"},
                                 {"·", "*"},
                                 {"²", "^2"},
                                 {"³", "^3"},
                                 {"≤", "<="},
                                 {"≥", ">="},
                                 {"\n", " "},
                                 {"\t", " "}}) {
    text = replace_all(text, from, to);
  }
  std::string result;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string token(rest.substr(0, token_length(rest)));
    rest.remove_prefix(token.size());
    // muparser takes no space between a function and its bracket.
    while (token == "(" && result.ends_with(' ')) result.pop_back();
    const std::string word = lowercase(token);
    if (word == "and" || word == "or") {
      result += word == "and" ? "&&" : "||";
    } else if (is_in_name(token[0]) && !is_digit(token[0])) {
      const std::size_t next = rest.find_first_not_of(' ');
      result += respell(token, next < rest.size() && rest[next] == '(');
    } else {
      result += word;
    }
  }
  return result;
}

Outline outline_of(const std::string& text, const std::string& origin) {
  Outliner outliner(origin);
  std::string spelt_out = outliner.expression(text, 0);
  return {std::move(spelt_out), std::move(outliner.switches)};
}

std::vector<std::string> factors_of(const std::string& text) {
  if (split(text, {"+", "-", "?", "&&", "||", "<", ">", "==", "!="}).size() > 1)
    return {"*(" + text + ')'};
  std::vector<std::string> factors;
  for (const auto& [before, factor] : split(text, {"*", "/"}))
    factors.push_back(concat(before.empty() ? "*" : before, '(', factor, ')'));
  return factors;
}

}  // namespace ierk::program

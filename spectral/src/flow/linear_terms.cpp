#include "flow/linear_terms.hpp"

#include <ierk/message.hpp>

namespace ierk {

Damping::Damping(const Flow& flow, const Modes& modes) {
  for (const LinearTerm& kind : linear_terms) {
    const int order = kind.order != nullptr ? flow.*kind.order : 1;
    require_of({concat("flow.", kind.name, "_order")}, order >= 1, "the ", kind.name,
               "'s order must be 1 or more");
    add(concat("flow.", kind.name), {&kind, flow.*kind.factor, kind.power * order}, modes);
  }
}

Damping::Damping(const Tracer& tracer, int number, const Modes& modes) {
  add(concat("tracer.", number, ".diffusivity"), {linear_terms.data(), tracer.diffusivity, 1},
      modes);
}

void Damping::add(const std::string& subject, const Term& term, const Modes& modes) {
  const std::string name = subject.substr(subject.rfind('.') + 1);
  require_of({subject}, is_nonnegative(term.factor), "the ", name, " must be 0 or more, not ",
             term.factor);
  if (term.factor == 0) return;
  const double highest = modes.x.top() * modes.x.top() + modes.y.top() * modes.y.top();
  const double lowest = modes.shell_width() * modes.shell_width();
  require_of({subject}, std::max(term.rate(highest), term.rate(lowest)) < 1e150,
             "the damping of a mode overflows; lower the ", name,
             term.kind->order != nullptr ? " or its order" : "");
  terms_.push_back(term);
}

}  // namespace ierk

#include "tables/reshaping.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "tables/tables.hpp"

namespace ierk {

bool reuses_last_stage(const Method& method) {
  return is_stiffly_accurate(method.implicit_part) && is_stiffly_accurate(method.explicit_part);
}

int stages_of(const Method& method) {
  return std::max(method.implicit_part.stages(), method.explicit_part.stages());
}

bool lacks_embedding(const Method& method) {
  const auto lacks = [](const Table& table) { return table.stages() > 0 && table.d.empty(); };
  return lacks(method.implicit_part) || lacks(method.explicit_part);
}

void pad(Method& method, int stages) {
  for (Table* table : {&method.implicit_part, &method.explicit_part}) {
    if (table->stages() == 0 || table->stages() >= stages) continue;
    const std::size_t idle = stages - table->stages();
    const auto shift = [&](Vector& row) { row.insert(row.begin(), row.empty() ? 0 : idle, 0.0); };
    std::for_each(table->a.begin(), table->a.end(), shift);
    table->a.insert(table->a.begin(), idle, Vector(stages));
    for (Vector* row : {&table->b, &table->c, &table->d}) shift(*row);
  }
}

void forbid_reuse(Method& method) {
  Table& table = method.explicit_part.stages() > 0 ? method.explicit_part : method.implicit_part;
  table.a.back()[0] = table.b[0] + 128 * std::numeric_limits<double>::epsilon() *
                                       std::max(1.0, std::abs(table.b[0]));
}

}  // namespace ierk

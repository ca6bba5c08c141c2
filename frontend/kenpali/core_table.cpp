#include "frontend/kenpali/core_table.hpp"

#include <stdexcept>
#include <string>
#include <unordered_map>

namespace treejit::frontend::kenpali {
namespace {

constexpr auto kPartial = CoreFunction::Trait::None;
constexpr auto kTotal = CoreFunction::Trait::Total;
constexpr auto kLazy = CoreFunction::Trait::MakesStream;

constexpr std::string_view kOrderedPair = "a Number|String|Boolean|Array, b Number|String|Boolean|Array";
constexpr std::string_view kExtreme = "collection Collection, by: Function|Null = null, default: Function|Null = null";
constexpr std::string_view kEnd = "sequence Sequence, default: Function|Null = null";
constexpr std::string_view kRunning = "in Sequence, start:, next: Function";
constexpr std::string_view kTestedCollection = "collection Collection, condition Function";
constexpr std::string_view kTestedSequence = "sequence Sequence, condition Function";

constexpr CoreFunction kFunctions[] = {
    // Arithmetic
    {"add", "*numbers Number", kTotal},
    {"sum", "numbers Collection"},
    {"sub", "a Number, b Number", kTotal},
    {"negative", "n Number", kTotal},
    {"absolute", "n Number", kTotal},
    {"up", "n Number", kTotal},
    {"down", "n Number", kTotal},
    {"mul", "*numbers Number", kTotal},
    {"div", "a Number, b Number", kTotal},
    {"oneOver", "x Number", kTotal},
    {"quotientBy", "a Number, b Number", kTotal},
    {"remainderBy", "a Number, b Number", kTotal},
    {"isDivisibleBy", "a Number, b Number", kTotal},
    // Strings
    {"toCodePoints", "string String", kTotal},
    {"fromCodePoints", "codePoints Array"},
    {"join", "strings Sequence, on: String = \"\""},
    {"joinLines", "strings Sequence"},
    {"split", "string String, on: String", kTotal},
    {"splitLines", "string String", kTotal},
    // Comparison and logic
    {"eq", "a, b", kTotal},
    {"eqOneOf", "value, *options", kTotal},
    {"lt", kOrderedPair},
    {"le", kOrderedPair},
    {"gt", kOrderedPair},
    {"ge", kOrderedPair},
    {"isBetween",
     "n Number|String|Boolean|Array, lower Number|String|Boolean|Array, upper Number|String|Boolean|Array"},
    {"least", kExtreme},
    {"greatest", kExtreme},
    {"and", "first Boolean, *rest Function"},
    {"or", "first Boolean, *rest Function"},
    {"not", "x Boolean", kTotal},
    // Types
    {"classOf", "value", kTotal},
    {"isNull", "value", kTotal},
    {"isBoolean", "value", kTotal},
    {"isNumber", "value", kTotal},
    {"isString", "value", kTotal},
    {"isArray", "value", kTotal},
    {"isStream", "value", kTotal},
    {"isObject", "value", kTotal},
    {"isFunction", "value", kTotal},
    {"isError", "value", kTotal},
    {"isClass", "value", kTotal},
    {"isProtocol", "value", kTotal},
    {"isSequence", "value", kTotal},
    {"isType", "value", kTotal},
    {"isInstance", "value", kTotal},
    {"toNumber", "value String|Number"},
    {"display", "value", kTotal},
    {"toArray", "value Collection"},
    {"toStream", "value Collection", kLazy},
    {"toObject", "value Sequence|Object|Instance"},
    {"toFunction", "value", kTotal},
    // Control flow
    {"if", "condition Boolean, then: Function, else: Function|Null = null"},
    {"butIf", "value, condition Boolean|Function, ifTrue Function"},
    {"ifs", "*conditions Array, else: Function"},
    {"swapIf", "values Array, condition Boolean|Function, f Function"},
    {"switch", "value, *conditions Array, else: Function"},
    // Making streams
    {"newStream", "value: Function, next: Function", kLazy},
    {"emptyStream", "", kLazy},
    {"build", "start, next Function", kLazy},
    {"to", "start Number, end Number, by: Number = 1", kLazy},
    {"toSize", "start Number, size Number, by: Number = 1", kLazy},
    {"repeat", "value", kLazy},
    // Consuming collections
    {"first", kEnd},
    {"last", kEnd},
    {"length", "sequence Sequence"},
    {"isEmpty", "collection Collection", kTotal},
    {"keepLast", "sequence Sequence, n Number"},
    {"dropLast", "sequence Sequence, n Number = 1"},
    {"count", kTestedCollection},
    {"forAll", kTestedCollection},
    {"forSome", kTestedCollection},
    {"reverse", "sequence Sequence"},
    {"sort", "collection Collection, by: Function|Null = null"},
    {"sift", kTestedCollection},
    {"group", "pairs Collection, onGroup: Function = ?"},
    {"groupBy", "collection Collection, by Function, onGroup: Function = ?"},
    {"forEach", "collection Collection, action Function"},
    {"transformArray", "collection Collection, f Function"},
    // Streams from collections
    {"transform", "collection Collection, f Function", kLazy},
    {"running", kRunning, kLazy},
    {"with", "sequence Sequence, f Function", kLazy},
    {"withIndex", "sequence Sequence", kLazy},
    {"withRunning", kRunning, kLazy},
    {"withPreviousRunning", kRunning, kLazy},
    {"keepFirst", "sequence Sequence, n Number", kLazy},
    {"dropFirst", "sequence Sequence, n Number = 1", kLazy},
    {"slice", "sequence Sequence, from: Number, to: Number", kLazy},
    {"while", kTestedSequence, kLazy},
    {"continueIf", kTestedSequence, kLazy},
    {"dropWhile", kTestedSequence, kLazy},
    {"thenRepeat", "sequence Sequence, value", kLazy},
    {"sliding", "sequence Sequence, size Number", kLazy},
    {"where", kTestedCollection, kLazy},
    {"distinct", "collection Collection", kLazy},
    {"zip", "*sequences Sequence", kLazy},
    {"unzip", "sequence Sequence, numStreams: Number = 2", kLazy},
    {"flatten", "sequences Sequence", kLazy},
    {"transformFlat", "sequence Sequence, f Function", kLazy},
    {"dissect", kTestedSequence, kLazy},
    {"chunk", "sequence Sequence, size Number", kLazy},
    // Objects
    {"keys", "object Object", kTotal},
    {"properties", "object Object|Instance", kTotal},
    {"merge", "objects Sequence"},
    {"at", "collection Sequence|Object|Instance, index Number|String, default: Function|Null = null"},
    // Utilities
    {"write", "message String", kTotal},
    {"debug", "value, name String|Null = null", kTotal},
    {"itself", "x", kTotal},
    {"also", "value, action Function"},
    {"callOnce", "body Function", kTotal},
    {"cache", "f Function", kTotal},
    // Instances
    {"newSet", "elements Collection = []"},
    {"newMap", "entries Collection = []"},
    {"newVar", "initialValue", kTotal},
    {"newMutableArray", "elements Sequence = []"},
    {"newMutableSet", "elements Collection = []"},
    {"newMutableMap", "entries Collection = []"},
    // Errors
    {"newError", "type String, **details", kTotal},
    {"throw", "error Error"},
    {"try", "f Function, onError: Function, onSuccess: Function|Null = null"},
    {"catch", "f Function"},
    // Validation
    {"validate", "value, schema"},
    {"matches", "value, schema"},
    {"oneOfValues", "*values", kTotal},
    {"either", "*schemas", kTotal},
    {"satisfying", "schema, condition Function", kTotal},
    {"arrayOf", "elements", kTotal},
    {"tupleLike", "shape Array", kTotal},
    {"objectOf", "keys: = ?, values:", kTotal},
    {"recordLike", "shape Object", kTotal},
    {"optional", "schema", kTotal},
};

constexpr std::string_view kCollections = "Set|Map|MutableArray|MutableSet|MutableMap";

constexpr CoreMethod kMethods[] = {
    {"Stream", {"isEmpty", "", kTotal}},
    {"Stream", {"value", "", kPartial, "stream_value"}},
    {"Stream", {"next", "", kPartial, "stream_next"}},
    {"Var", {"get", "", kTotal, "var_get"}},
    {"Var", {"set", "newValue", kTotal, "var_set"}},
    {kCollections, {"size", "", kTotal, "instance_size"}},
    {kCollections, {"isEmpty", "", kTotal}},
    {kCollections, {"toArray", "", kTotal}},
    {"Set|MutableArray|MutableSet", {"elements", "", kTotal, "toArray"}},
    {"Map|MutableMap", {"keys", "", kTotal, "table_keys"}},
    {"Map|MutableMap", {"values", "", kTotal, "table_values"}},
    {"Map|MutableMap", {"entries", "", kTotal, "toArray"}},
    {"Set|MutableSet", {"has", "element", kTotal, "table_has"}},
    {"Map|MutableMap", {"has", "key", kTotal, "table_has"}},
    {"Map|MutableMap", {"at", "key, default: Function|Null = null", kPartial, "map_at"}},
    {"MutableArray", {"append", "element", kTotal, "list_append"}},
    {"MutableArray", {"set", "index Number, element", kPartial, "list_set"}},
    {"MutableArray", {"storeAt", "element, index Number", kPartial, "list_store_at"}},
    {"MutableArray", {"at", "index Number, default: Function|Null = null", kPartial, "element_or"}},
    {"MutableArray", {"pop", "default: Function|Null = null", kPartial, "list_pop"}},
    {"MutableSet", {"add", "element", kTotal, "set_add"}},
    {"MutableSet", {"remove", "element", kTotal, "table_remove"}},
    {"MutableMap", {"set", "key, value", kTotal, "table_set"}},
    {"MutableMap", {"storeAt", "value, key", kTotal, "map_store_at"}},
    {"MutableMap", {"remove", "key", kTotal, "table_remove"}},
    {"MutableArray|MutableSet|MutableMap", {"clear", "", kTotal, "instance_clear"}},
};

constexpr std::string_view kTypes[] = {
    "Null",       "Boolean",    "Number",   "String",  "Array",    "Stream", "Object",       "Function",
    "Error",      "Class",      "Protocol", "Set",     "Map",      "Var",    "MutableArray", "MutableSet",
    "MutableMap", "Collection", "Sequence", "Display", "Instance", "Type",   "Any",
};

Admitted admitted_by_name(std::string_view name) {
  using namespace ir;
  if (name == "Number") return {kNumber};
  if (name == "Function") return {kFunction};
  if (name == "Boolean") return {kBool};
  if (name == "String") return {kString};
  if (name == "Null") return {kNull};
  if (name == "Array") return {kArray};
  if (name == "Object") return {kObject};
  if (name == "Error") return {kError};
  if (name == "Instance") return {kError | kStream | kInstance | kCell};
  if (name == "Sequence") return {kString | kArray | kStream, "kenpali.instance_is_sequence"};
  if (name == "Collection") return {kString | kArray | kStream | kObject, "kenpali.instance_is_collection"};
  throw std::logic_error("no Core parameter can have the type " + std::string(name));
}

Parameter read_parameter(std::string_view text) {
  Parameter parameter;
  if (const std::size_t equals = text.find(" = "); equals != std::string_view::npos) {
    parameter.default_value = text.substr(equals + 3);
    text = text.substr(0, equals);
  }
  if (const std::size_t space = text.find(' '); space != std::string_view::npos) {
    parameter.type = text.substr(space + 1);
    text = text.substr(0, space);
  }
  parameter.rest = text.starts_with('*');
  parameter.named = text.starts_with("**") || text.ends_with(':');
  text.remove_prefix(text.find_first_not_of('*'));
  parameter.name = text.substr(0, text.find(':'));
  return parameter;
}

}  // namespace

std::span<const CoreFunction> core_functions() { return kFunctions; }
std::span<const CoreMethod> core_methods() { return kMethods; }
std::span<const std::string_view> core_types() { return kTypes; }

const CoreFunction* find_core_function(std::string_view name) {
  static const auto kByName = [] {
    std::unordered_map<std::string_view, const CoreFunction*> by_name;
    for (const CoreFunction& function : kFunctions) by_name.emplace(function.name, &function);
    return by_name;
  }();
  const auto found = kByName.find(name);
  return found == kByName.end() ? nullptr : found->second;
}

std::vector<Parameter> parameters_of(const CoreFunction& function) {
  std::vector<Parameter> parameters;
  for (const std::string_view text : split(function.parameters, ", ")) parameters.push_back(read_parameter(text));
  return parameters;
}

Admitted admitted_by(std::string_view type) {
  if (type.empty()) return {ir::kAny};
  if (type.find('|') == std::string_view::npos) return admitted_by_name(type);
  Admitted all;
  for (const std::string_view name : split(type, "|")) {
    const Admitted one = admitted_by_name(name);
    all.kinds |= one.kinds;
    if (!one.instance_test.empty()) all.instance_test = one.instance_test;
  }
  if ((all.kinds & ir::kInstance) != 0) all.instance_test = {};
  return all;
}

std::vector<std::string_view> split(std::string_view text, std::string_view separator) {
  std::vector<std::string_view> parts;
  while (!text.empty()) {
    const std::size_t end = text.find(separator);
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end == std::string_view::npos ? text.size() : end + separator.size());
  }
  return parts;
}

}  // namespace treejit::frontend::kenpali

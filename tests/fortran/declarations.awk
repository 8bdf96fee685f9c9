# Reduces a C header to one line for each thing that a binding must match:
#     constant NAME VALUE
#     field STRUCT PLACE NAME TYPE
#     function NAME TYPE, PARAMETER TYPE, ...
# Any pointer is "pointer" and any enum is "int". It also reads what gfortran -fc-prototypes writes.

function trim(text) {
    gsub(/^ +| +$/, "", text)
    return text
}

function first_word(text,    words) {
    split(text, words, /[ *]+/)
    return words[words[1] == "" ? 2 : 1]
}

# "NAME TYPE" of one declarator, such as "*rows" or "message[256]".
function declared(type, declarator,    name, size) {
    if (match(declarator, /\(\*[a-z_0-9]+\)/))
        return substr(declarator, RSTART + 2, RLENGTH - 3) " procedure"
    if (match(declarator, /\[.*\]/)) {
        size = substr(declarator, RSTART + 1, RLENGTH - 2)
        size = "[" (size in value ? value[size] : size) "]"
        declarator = substr(declarator, 1, RSTART - 1)
    }
    name = trim(declarator)
    sub(/.*[ *]/, "", name)
    sub(/^c_/, "tw_", type)
    if (declarator ~ /\*/) type = "pointer"
    else if (type in is_enum) type = "int"
    else if (type == "long") type = "size_t"
    return name " " type size
}

function read_enum(body,    items, parts, count, i, number) {
    count = split(body, items, ",")
    for (i = 1; i <= count; i++) {
        number = split(items[i], parts, "=") == 2 ? parts[2] + 0 : i == 1 ? 0 : number + 1
        if (trim(items[i]) != "") print "constant", trim(parts[1]), number
    }
}

function read_struct(name, body,    lines, items, n_lines, n_items, i, j, place) {
    sub(/^c_/, "tw_", name)
    n_lines = split(body, lines, ";") - 1
    for (i = 1; i <= n_lines; i++) {
        n_items = split(lines[i], items, lines[i] ~ /\(/ ? ";" : ",")
        for (j = 1; j <= n_items; j++)
            print "field", name, ++place, declared(first_word(lines[i]), items[j])
    }
}

function read_function(text,    parts, items, count, i, line) {
    split(text, parts, /[()]/)
    line = "function " declared(first_word(parts[1]), parts[1])
    count = parts[2] == "void" ? 0 : split(parts[2], items, ",")
    for (i = 1; i <= count; i++) line = line ", " declared(first_word(items[i]), items[i])
    print line
}

$1 == "#define" && $2 ~ /^TW_/ { print "constant", $2, value[$2] = $3 }
!/^(#|extern "C"|}$)/ { text = text " " $0 }

END {
    gsub(/\/\*([^*]|\*+[^*\/])*\*+\//, " ", text)
    gsub(/const /, "", text)
    while (match(text, /typedef [^{;]*[{][^}]*[}][^;]*;/)) {
        split(substr(text, RSTART, RLENGTH - 1), parts, /[{}]/)
        text = substr(text, 1, RSTART - 1) substr(text, RSTART + RLENGTH)
        if (parts[1] ~ /enum/) {
            is_enum[trim(parts[3])]
            read_enum(parts[2])
        } else
            read_struct(trim(parts[3]), parts[2])
    }
    count = split(text, statements, ";")
    for (i = 1; i <= count; i++)
        if (statements[i] ~ /\(/) read_function(statements[i])
}

-- A pandoc filter for paper.tex. Pandoc cannot read the LaTeX tables and values, so this takes their Markdown and JSON twins.

local VALUES = "results/paper/tables/values.json"

local function read(path)
  local file = assert(io.open(path))
  local text = file:read("a")
  file:close()
  return text
end

local values = {}
for name, number in read(VALUES):gmatch('"([^"]+)": ([^,%s]+)') do
  values[name] = tonumber(number)
end

function RawInline(raw)
  local name = raw.text:match("^\\sbpvalue{(.*)}$")
  if name then
    local value = assert(values[name], VALUES .. " has no number named " .. name)
    return pandoc.Str(string.format("%#.3g", value))
  end
end

function RawBlock(raw)
  local path = raw.text:match("^\\input{(.*)}$")
  if path then
    return pandoc.read(read(path .. ".md"), "markdown").blocks
  end
end

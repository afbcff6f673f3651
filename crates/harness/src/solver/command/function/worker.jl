# Loads a function once, and calls it for one job after another. The manual's page on functions describes the protocol.
module SbpSweepWorker

# Compiling this file would take longer than a small study. For the same reason it keeps to plain loops over vectors of
# `Any`, for which Julia comes with compiled code.
Base.Experimental.@compiler_options optimize=0 compile=min infer=no

# The percent sign comes first, as the other escapes hold one.
const PLAIN = ("%", "\t", "\n", "\r")
const ESCAPED = ("%25", "%09", "%0A", "%0D")
const MOST_FRAMES = 4

"A fault that needs no stack trace."
struct Refusal <: Exception
    message::String
end

"One triple of the protocol."
struct Item
    kind::String
    name::String
    value::String
end

mutable struct Worker
    callee::Any
    positional::Vector{Any}
    keywords::Vector{Any}
    home::String
    output::IO
    errors::IO
end

function recode(text::String, old::Tuple, new::Tuple, order::AbstractRange)::String
    for index in order
        occursin(old[index], text) && (text = replace(text, old[index] => new[index]))
    end
    return text
end

"The last item of this name."
function named(items::Vector{Any}, name::String, is_setting::Bool)::Item
    for index in length(items):-1:1
        item = items[index]
        item.name == name && (item.kind == "setting") == is_setting && return item
    end
end

function enter!(worker::Worker, folder::String)::Nothing
    cd(folder)
    earlier_output, earlier_errors = worker.output, worker.errors
    flush(earlier_output)
    flush(earlier_errors)
    Libc.flush_cstdio()
    worker.output = redirect_stdout(open("stdout.log", "a"))
    worker.errors = redirect_stderr(open("stderr.log", "a"))
    close(earlier_output)
    close(earlier_errors)
    return nothing
end

"Takes the method with the most positional arguments that the study can fill."
function choose_method!(worker::Worker, offered::Vector{Any})::Nothing
    candidates = methods(worker.callee).ms
    lacking = nothing
    best = nothing
    for method in candidates
        names = Any[]
        arguments = Base.method_argnames(method)
        for index in 2:length(arguments)
            arguments[index] in offered ? push!(names, arguments[index]) : (lacking = arguments[index])
        end
        if length(names) == length(arguments) - 1 && (best === nothing || length(names) > length(worker.positional))
            best = method
            worker.positional = names
        end
    end
    best === nothing && throw(Refusal("the function needs `$lacking`; add it to `grid` or `derived`, or give it a default"))
    # Only the method with every optional argument lists the keywords.
    for method in candidates, keyword in Base.kwarg_decl(method), name in offered
        is_taken = keyword === name || endswith(String(keyword), "...")
        is_new = !(name in worker.positional || name in worker.keywords)
        method.file == best.file && method.line == best.line && is_taken && is_new && push!(worker.keywords, name)
    end
end

function load!(worker::Worker, items::Vector{Any})::Vector{Any}
    worker.home = named(items, "home", true).value
    enter!(worker, worker.home)
    Base.include(Main, named(items, "file", true).value)
    found = Main
    for name in split(named(items, "name", true).value, '.')
        Base.invokelatest(isdefined, found, Symbol(name)) || throw(Refusal("the file defines no `$name`; correct `function`"))
        found = Base.invokelatest(getfield, found, Symbol(name))
    end
    worker.callee = found
    offered = Any[]
    for item in items
        item.kind == "offered" && push!(offered, Symbol(item.name))
    end
    Base.invokelatest(choose_method!, worker, offered)
    reply = Any[]
    for names in (worker.positional, worker.keywords), name in names
        push!(reply, Item("takes", String(name), ""))
    end
    return reply
end

function arguments(items::Vector{Any}, names::Vector{Any})::Tuple
    values = Any[]
    for name in names
        item = named(items, String(name), false)
        if item.kind == "integer"
            push!(values, parse(Int, item.value))
        elseif item.kind == "real"
            push!(values, tryparse(Float64, item.value))
        else
            push!(values, item.kind == "boolean" ? item.value == "true" : item.value)
        end
    end
    return (values...,)
end

is_number(value::Any)::Bool = value isa Real && !(value isa Bool)

function describe(name::String, value::Any, index::Int)::Item
    value isa AbstractArray && ndims(value) == 0 && (value = value[])
    is_number(value) && return Item("number", name, string(Float64(value)))
    is_real_array = value isa AbstractArray && eltype(value) != Bool && (eltype(value) <: Real || all(is_number, value))
    is_real_array || return Item("other", name, string(typeof(value)))
    element = eltype(value) == Float32 ? Float32 : Float64
    write("returned-$index.bin", convert(Array{element}, collect(value)))
    return Item("array", name, join(Any[element == Float32 ? "f4" : "f8", "F", size(value)...], ' '))
end

function results(returned::Any)::Vector{Any}
    reply = Any[]
    if returned isa AbstractDict
        names = collect(Any, keys(returned))
        for name in names
            name isa Union{AbstractString,Symbol} || throw(Refusal("the function returned a value under the key $name; use a name"))
        end
        # The order of a Dict is that of its hashes.
        returned isa Dict && sort!(names; by=string)
        for name in names
            push!(reply, describe(String(name), returned[name], length(reply)))
        end
    elseif returned isa Union{Number,AbstractArray,AbstractString,Tuple,Nothing,Symbol} || isempty(propertynames(returned))
        push!(reply, describe("", returned, 0))
    else
        for name in propertynames(returned)
            push!(reply, describe(String(name), getproperty(returned, name), length(reply)))
        end
    end
    return reply
end

compile_nanoseconds()::UInt64 = isdefined(Base, :cumulative_compile_timing) ? Base.cumulative_compile_time_ns()[1] : 0

function call!(worker::Worker, items::Vector{Any})::Vector{Any}
    folder = items[1].value
    positional = arguments(items, worker.positional)
    keywords = NamedTuple{(worker.keywords...,)}(arguments(items, worker.keywords))
    enter!(worker, folder)
    compiled = compile_nanoseconds()
    started = time_ns()
    returned = if isempty(worker.keywords)
        Base.invokelatest(worker.callee, positional...)
    else
        Base.invokelatest(worker.callee, positional...; keywords...)
    end
    seconds = (Float64(time_ns() - started) - Float64(compile_nanoseconds() - compiled)) / 1e9
    cd(folder)
    return push!(Base.invokelatest(results, returned), Item("seconds", "", string(seconds > 0.0 ? seconds : 0.0)))
end

function report(error::Any, trace::Any)::Item
    error isa Refusal && return Item("error", "", error.message)
    Base.invokelatest(showerror, stderr, error, trace)
    println(stderr)
    while error isa LoadError
        error = error.error
    end
    summary = first(split(Base.invokelatest(sprint, showerror, error), '\n'))
    # Base's own frames have paths that are not absolute.
    frames = filter(frame -> isabspath(String(frame.file)) && String(frame.file) != @__FILE__, stacktrace(trace))
    places = unique(String["$(basename(String(frame.file))):$(frame.line)" for frame in frames])
    return Item("raised", summary, join(places[1:min(end, MOST_FRAMES)], ", called from "))
end

duplicate(descriptor::Int)::IOStream = fdio(Int(Base.bitcast(Cint, Libc.dup(RawFD(descriptor)))))
unescaped(field::AbstractString)::String = recode(String(field), ESCAPED, PLAIN, length(PLAIN):-1:1)
escaped(field::String)::String = recode(field, PLAIN, ESCAPED, 1:length(PLAIN))

function main()::Nothing
    requests = duplicate(0)
    replies = duplicate(1)
    redirect_stdin(open(Sys.iswindows() ? "NUL" : "/dev/null"))
    isdefined(Base, :cumulative_compile_timing) && Base.cumulative_compile_timing(true)
    worker = Worker(nothing, Any[], Any[], "", devnull, devnull)
    while !eof(requests)
        fields = split(readline(requests), '\t')
        isempty(fields[1]) && continue
        items = Any[]
        for first in 2:3:length(fields)
            push!(items, Item(unescaped(fields[first]), unescaped(fields[first+1]), unescaped(fields[first+2])))
        end
        reply = try
            fields[1] == "load" ? load!(worker, items) : call!(worker, items)
        catch error
            Any[report(error, catch_backtrace())]
        end
        # The job's folder can then be removed.
        enter!(worker, worker.home)
        write(replies, "\n@sbp-sweep")
        for item in reply, field in (item.kind, item.name, item.value)
            write(replies, "\t" * escaped(field))
        end
        write(replies, "\n")
        flush(replies)
    end
end

end

SbpSweepWorker.main()

% Loads a function once, and calls it for one job after another. The manual's page on functions describes the protocol.
function sbp_sweep_worker()
  crash_dumps_octave_core(false);
  page_screen_output(false);
  % The function may well say `clear all` and `fclose all`, which reaches no descriptor that Octave does not know of.
  mlock();
  fcntl(stdin, F_DUPFD, 200);
  fcntl(stdout, F_DUPFD, 201);
  dup2(fopen("/dev/null", "r"), stdin);
  while ischar(line = fgetl(sbp_stream("/dev/fd/200", "r")))
    if isempty(line)
      continue;
    end
    fields = cellfun(@sbp_unescaped, ostrsplit(line, "\t"), "UniformOutput", false);
    items = reshape(fields(2:end), 3, []);
    try
      if strcmp(fields{1}, "load")
        home = sbp_setting(items, "home");
        sbp_enter(home);
        addpath(fileparts(sbp_setting(items, "file")));
        callee = str2func(sbp_setting(items, "name"));
        % This parses the file.
        nargin(callee);
        reply = items(:, strcmp(items(1, :), "offered"));
        reply(1, :) = "takes";
      else
        reply = sbp_call(callee, items);
      end
    catch failure
      reply = sbp_report(failure);
    end
    % The job's folder can then be removed.
    sbp_enter(home);
    fields = cellfun(@sbp_escaped, reply(:)', "UniformOutput", false);
    replies = sbp_stream("/dev/fd/201", "a");
    fprintf(replies, "\n%s\n", strjoin(["@sbp-sweep", fields], "\t"));
    fflush(replies);
  end
end

function text = sbp_escaped(text)
  text = strrep(strrep(strrep(strrep(text, "%", "%25"), "\t", "%09"), "\n", "%0A"), "\r", "%0D");
end

function text = sbp_unescaped(text)
  text = strrep(strrep(strrep(strrep(text, "%0D", "\r"), "%0A", "\n"), "%09", "\t"), "%25", "%");
end

function sbp_enter(folder)
  fflush(stdout);
  fflush(stderr);
  cd(folder);
  for log = {"stdout.log", "stderr.log"; stdout, stderr}
    file = fopen(fullfile(folder, log{1}), "a");
    dup2(file, log{2});
    fclose(file);
  end
end

% Each column of a cell array of items is a kind, a name and a value.
function value = sbp_setting(items, name)
  value = items{3, strcmp(items(1, :), "setting") & strcmp(items(2, :), name)};
end

function item = sbp_describe(name, value, index)
  if !(isnumeric(value) && isreal(value))
    item = {"other"; name; [merge(iscomplex(value), "complex ", ""), class(value)]};
  elseif isscalar(value)
    item = {"number"; name; sprintf("%.17g", double(value))};
  else
    is_single = isa(value, "single");
    file = fopen(sprintf("returned-%d.bin", index), "w", "ieee-le");
    fwrite(file, full(value), merge(is_single, "single", "double"));
    fclose(file);
    shape = size(value);
    if isvector(value)
      shape = numel(value);
    end
    item = {"array"; name; [merge(is_single, "f4", "f8"), " F", sprintf(" %d", shape)]};
  end
end

function reply = sbp_call(callee, items)
  job = struct();
  for item = items(:, 2:end)
    switch item{1}
      case "text"
        job.(item{2}) = item{3};
      case "boolean"
        job.(item{2}) = strcmp(item{3}, "true");
      otherwise
        % Octave's integer types would round every result that they touch.
        job.(item{2}) = str2double(item{3});
    end
  end
  sbp_enter(items{3, 1});
  started = tic();
  returned = callee(job);
  reply = {"seconds"; ""; sprintf("%.17g", toc(started))};
  cd(items{3, 1});
  if !(isstruct(returned) && isscalar(returned))
    reply = [sbp_describe("", returned, 0), reply];
    return;
  end
  names = fieldnames(returned);
  for index = numel(names):-1:1
    reply = [sbp_describe(names{index}, returned.(names{index}), index - 1), reply];
  end
end

function reply = sbp_report(failure)
  most_frames = 4;
  fprintf(stderr, "error: %s\n", failure.message);
  places = {};
  for frame = failure.stack(:)'
    [~, name, extension] = fileparts(frame.file);
    if !strcmp(name, mfilename()) && frame.line > 0
      fprintf(stderr, "error: called from %s at line %d of %s\n", frame.name, frame.line, frame.file);
      places{end + 1} = sprintf("%s%s:%d", name, extension, frame.line);
    end
  end
  summary = ["error: ", strtok(failure.message, "\n")];
  reply = {"raised"; summary; strjoin(places(1:min(end, most_frames)), ", called from ")};
end

% The open stream of this name, or else a new one.
function stream = sbp_stream(name, mode)
  for stream = reshape(fopen("all"), 1, [])
    if strcmp(fopen(stream), name)
      return;
    end
  end
  stream = fopen(name, mode);
end

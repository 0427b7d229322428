% The paper's quadratic program as a polybench solver: Octave's qp, or MATLAB's quadprog.
%
%     polybench run --solver 'exec:octave-cli --quiet serve_qp.m' --d 3 --ell 100
%     polybench run --solver 'exec:matlab -batch serve_qp' --d 3 --ell 100
in_octave = exist('OCTAVE_VERSION', 'builtin') ~= 0;
% With -batch, MATLAB's input() cannot read the standard input.
if in_octave
    next_line = @() input('', 's');
elseif ispc
    next_line = @() char(System.Console.ReadLine());
else
    requests = fopen('/dev/stdin', 'r');
    next_line = @() fgetl(requests);
end
while true
    try
        line = next_line();
    catch  % The input has ended.
        break
    end
    if ~ischar(line), break, end
    words = regexp(line, '^solve (\S+) (\S+) (\S+) (\S+) (.*)$', 'tokens', 'once');
    if isempty(words), break, end
    ell = str2double(words{1}); m = str2double(words{2}); d = str2double(words{3});
    tol = str2double(words{4}) / 100;  % The routines' tolerances are not on the gap, so aim lower.
    file = fopen(words{5}, 'r', 'ieee-le');
    columns = fread(file, [d, ell + m], 'double');
    fclose(file);

    started = tic;
    columns(:, ell + 1:end) = -columns(:, ell + 1:end);
    sums = [ones(1, ell), zeros(1, m); zeros(1, ell), ones(1, m)];
    sums = sums(1:1 + (m > 0), :);
    gram = columns' * columns; zero = zeros(ell + m, 1); one = ones(size(sums, 1), 1);
    if in_octave
        first = zero; first([1, 1 + ell * (m > 0)]) = 1;
        options = struct('MaxIter', 100000, 'TolX', min(tol, sqrt(eps)));
        weights = qp(first, gram, zero, sums, one, zero, [], options);
    else
        options = optimoptions('quadprog', 'Display', 'off', 'OptimalityTolerance', tol);
        weights = quadprog(gram, zero, [], [], sums, one, zero, [], [], options);
    end
    fprintf('answer %.9f%s\n', toc(started), sprintf(' %.17g', weights));
    if in_octave, fflush(stdout); end
end

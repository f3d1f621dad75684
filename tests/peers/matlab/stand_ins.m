% The published methods of the MATLAB functions that Octave's image package lacks or defines otherwise.
global octave_fspecial octave_edge;
octave_fspecial = @fspecial;
octave_edge = @edge;

function out = fspecial(kind, varargin)
  global octave_fspecial;
  if strcmp(kind, 'log')
    [side, sigma] = varargin{:};
    [x, y] = meshgrid((1 - side) / 2:(side - 1) / 2);
    bell = exp(-(x.^2 + y.^2) / (2 * sigma^2));
    out = (x.^2 + y.^2 - 2 * sigma^2) .* bell / (sigma^4 * sum(bell(:)));
    out -= mean(out(:));
  elseif strcmp(kind, 'motion')  % Each weight falls with its distance from the line.
    [len, angle] = varargin{:};
    [x, y] = meshgrid(-len:len);
    along = max(abs(x * cosd(angle) - y * sind(angle)) - (len - 1) / 2, 0);
    out = max(1 - hypot(along, x * sind(angle) + y * cosd(angle)), 0);
    out /= sum(out(:));
  else
    out = octave_fspecial(kind, varargin{:});
  end
end

function out = edge(f, method, varargin)
  global octave_edge;
  if !strcmp(method, 'log')
    out = octave_edge(f, method, varargin{:});
    return
  end
  response = imfilter(im2double(f), fspecial('log', 13, 2), 'replicate');
  out = false(size(f));
  for shift = [0 1; 0 -1; 1 0; -1 0]'
    beside = circshift(response, shift');
    out |= response < 0 & beside > 0 & beside - response > 0.75 * mean(abs(response(:)));
  end
end

function out = histeq(f, bins)
  out = imhistmatch(f, uint8(0:255), bins);
end

function out = imgaussfilt(f, sigma)
  out = imfilter(f, fspecial('gaussian', 2 * ceil(2 * sigma) + 1, sigma), 'replicate');
end

function out = imgradient(f)
  mask = fspecial('sobel');
  out = hypot(imfilter(double(f), mask, 'replicate'), imfilter(double(f), mask', 'replicate'));
end

function out = imbinarize(f)
  out = im2bw(f, graythresh(f));
end

function out = imhistmatch(f, g, bins)
  given = cumsum(imhist(f, bins)) / numel(f);
  wanted = cumsum(imhist(g, bins)) / numel(g);
  [~, nearest] = min(abs(given - wanted'), [], 2);
  out = uint8(nearest(double(f) + 1) - 1);
end

% Zuiderveld's method, with the default 8 x 8 tiles and ClipLimit of 0.01.
function out = adapthisteq(f)
  side = rows(f) / 8;
  limit = side^2 * (1 + 255 * 0.01) / 256;
  place = min(max(((1:rows(f))' - 0.5) / side + 0.5, 1), 8);
  out = zeros(size(f));
  for i = 1:8
    for j = 1:8
      counts = imhist(f((i - 1) * side + (1:side), (j - 1) * side + (1:side)));
      for turn = 1:50
        counts = min(counts, limit) + sum(max(counts - limit, 0)) / 256;
      end
      curve = 255 * cumsum(counts) / side^2;
      out += max(1 - abs(place - i), 0) * max(1 - abs(place - j), 0)' .* curve(double(f) + 1);
    end
  end
  out = uint8(out);
end

% Constrained least squares: the Laplacian's weight is the one that leaves a residual of the noise's power.
function out = deconvreg(f, psf, power)
  H = psf2otf(psf, size(f));
  L = psf2otf([0 1 0; 1 -4 1; 0 1 0], size(f));
  estimate = @(exponent) conj(H) .* fft2(f) ./ (abs(H).^2 + 10^exponent * abs(L).^2);
  excess = @(exponent) sumsq(f(:) - vec(real(ifft2(H .* estimate(exponent))))) - power;
  out = real(ifft2(estimate(fzero(excess, [-9, 9]))));
end

% Richardson-Lucy, without MATLAB's acceleration.
function out = deconvlucy(f, psf, rounds)
  out = f;
  for turn = 1:rounds
    out .*= imfilter(f ./ imfilter(out, psf, 'circular', 'conv'), psf, 'circular');
  end
end

% The same, in turns for the PSF and the image (Fish and others, 1995).
function out = deconvblind(f, psf, rounds)
  out = f;
  psf /= sum(psf(:));
  for turn = 1:rounds
    ratio = f ./ imfilter(out, psf, 'circular', 'conv');
    psf .*= real(otf2psf(fft2(ratio) .* conj(fft2(out)), size(psf)));
    psf /= sum(psf(:));
    out .*= imfilter(f ./ imfilter(out, psf, 'circular', 'conv'), psf, 'circular');
  end
end

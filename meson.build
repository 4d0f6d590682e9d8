project(
  'gqr',
  'c',
  'cython',
  version: '0.1.0',
  meson_version: '>=1.1',
  default_options: ['buildtype=release', 'c_std=gnu11'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')
if cc.get_argument_syntax() != 'gcc'
  error('gqr needs GCC or Clang, for their vector types')
endif

subdir('gqr_core')
install_subdir('gqr', install_dir: py.get_install_dir(), exclude_directories: '__pycache__')

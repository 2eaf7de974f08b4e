# Python's arithmetic in C. Where a result is not finite, Python is asked, so that it raises what it would.

from libc cimport math as c
from libc.math cimport INFINITY as c_inf

cdef object py_math = __import__("math")

cdef extern from "Python.h":
    Py_ssize_t Py_SIZE(object)

cdef extern from *:
    """
    #if CYTHON_CCOMPLEX
    #error "complex numbers must be structs, whose products are rounded as Python's are"
    #endif
    #include <structmember.h>

    /* Where the type that was last seen keeps a field, as the interpreter remembers it too. 0 is nowhere. */
    typedef struct { unsigned int version; Py_ssize_t offset; } c_slot;

    static PyObject *c_look_up(PyObject *owner, PyObject *name, c_slot *slot) {
        PyTypeObject *type = Py_TYPE(owner);
        if (slot->version != type->tp_version_tag || !slot->version) {
            PyObject *found = _PyType_Lookup(type, name);
            slot->version = type->tp_version_tag;
            slot->offset = 0;
            if (slot->version && found && Py_IS_TYPE(found, &PyMemberDescr_Type)
                && type->tp_getattro == PyObject_GenericGetAttr
                && PyType_IsSubtype(type, PyDescr_TYPE(found))
                && ((PyMemberDescrObject *)found)->d_member->type == T_OBJECT_EX)
                slot->offset = ((PyMemberDescrObject *)found)->d_member->offset;
        }
        return PyObject_GetAttr(owner, name);
    }

    static PyObject *c_field(PyObject *owner, PyObject *name, c_slot *slot) {
        if (slot->offset && slot->version == Py_TYPE(owner)->tp_version_tag) {
            PyObject *value = *(PyObject **)((char *)owner + slot->offset);
            if (value) return Py_NewRef(value);
        }
        return c_look_up(owner, name, slot);
    }
    """
    ctypedef struct c_slot:
        pass
    object c_field(object owner, object name, c_slot* slot)

cdef double asked(str name, double x) except? -1:
    return getattr(py_math, name)(x)

cdef inline double checked(double result, str name, double x) except? -1:
    return result if c.isfinite(result) else asked(name, x)

cdef inline double c_sin(double x) except? -1: return checked(c.sin(x), "sin", x)
cdef inline double c_cos(double x) except? -1: return checked(c.cos(x), "cos", x)
cdef inline double c_tan(double x) except? -1: return checked(c.tan(x), "tan", x)
cdef inline double c_asin(double x) except? -1: return checked(c.asin(x), "asin", x)
cdef inline double c_exp(double x) except? -1: return checked(c.exp(x), "exp", x)
cdef inline double c_log(double x) except? -1: return checked(c.log(x), "log", x)
cdef inline double c_sqrt(double x) except? -1: return checked(c.sqrt(x), "sqrt", x)
cdef inline double c_atan(double x) noexcept: return c.atan(x)
cdef inline double c_atan2(double y, double x) noexcept: return c.atan2(y, x)
cdef inline double c_radians(double x) noexcept: return x * (c.M_PI / 180.0)
cdef inline double c_copysign(double x, double y) noexcept: return c.copysign(x, y)
cdef inline bint c_isfinite(double x) noexcept: return c.isfinite(x)

cdef inline double c_remainder(double x, double y) except? -1:
    if c.fabs(x) < c.fabs(y) / 2:
        return x
    cdef double result = c.remainder(x, y)
    return result if c.isfinite(result) else py_math.remainder(x, y)

cdef inline double c_hypot(double x, double y) except? -1:
    # Python rounds this correctly and the C library does not. One Newton step on the exact error does too.
    cdef double xx = x * x, yy = y * y, total = xx + yy, root, lost
    if not 1e-200 < total < 1e200:
        return 0.0 if x == 0 and y == 0 else py_math.hypot(x, y)
    root = c.sqrt(total)
    lost = (xx - total) + yy if xx > yy else (yy - total) + xx
    return root + (c.fma(-root, root, total) + (lost + c.fma(x, x, -xx) + c.fma(y, y, -yy))) / (2 * root)

cdef inline double complex c_complex(double real, double imag) noexcept:
    cdef double complex z = 0
    z.real, z.imag = real, imag
    return z

cdef inline double complex c_rect(double length, double angle) except *:
    return c_complex(length * c_cos(angle), length * c_sin(angle))

cdef inline double c_phase(double complex z) noexcept: return c.atan2(z.imag, z.real)
cdef inline double c_abs(double complex z) noexcept: return c.hypot(z.real, z.imag)

cdef inline double complex c_quotient(double complex a, double complex b) except *:
    # Smith's method, as in Python.
    cdef double ratio, scale
    if c.fabs(b.real) >= c.fabs(b.imag):
        ratio = b.imag / b.real
        scale = b.real + b.imag * ratio
        return c_complex((a.real + a.imag * ratio) / scale, (a.imag - a.real * ratio) / scale)
    ratio = b.real / b.imag
    scale = b.real * ratio + b.imag
    return c_complex((a.real * ratio + a.imag) / scale, (a.imag * ratio - a.real) / scale)

cdef int out_of_range() except -1:
    raise IndexError("array index out of range")

cdef inline double* c_item(c_array values, Py_ssize_t index) except NULL:
    if index < 0:
        index += Py_SIZE(values)
    if values is None or <size_t>index >= <size_t>Py_SIZE(values):
        out_of_range()
    return values.data.as_doubles + index

cdef object _reduced(instance, str names):
    state = dict(getattr(instance, "__dict__", ()))
    for name in names.split():
        state[name] = getattr(instance, name)
    return __import__("copyreg").__newobj__, (type(instance),), state

cdef object _restore(instance, dict state):
    for name in state:
        setattr(instance, name, state[name])

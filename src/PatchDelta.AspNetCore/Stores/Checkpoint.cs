using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>
/// Remembers the fields of some objects, and of the objects and collections that they hold, so that whatever the app's
/// code does to them can be undone in place. Services, and the framework's objects other than collections, are left out.
/// </summary>
internal class Checkpoint : IDisposable
{
    private static readonly ConcurrentDictionary<Type, FieldInfo[]> Fields = new();

    private readonly Dictionary<object, object> _copies = new(ReferenceEqualityComparer.Instance);

    public Checkpoint(object[] entities) => Array.ForEach(entities, Add);

    public virtual void Restore()
    {
        foreach (var (value, copy) in _copies)
        {
            if (value is Array array)
            {
                Array.Copy((Array)copy, array, array.Length);
                continue;
            }

            foreach (var field in FieldsOf(value.GetType()))
            {
                field.SetValue(value, field.GetValue(copy));
            }
        }
    }

    public virtual void Dispose() { }

    /// <summary>An object that was added before keeps the state that it had then.</summary>
    protected void Add(object root)
    {
        var pending = new Stack<object>([root]);
        while (pending.TryPop(out var value))
        {
            // A struct is put back with the field that holds it.
            var isNew = value is ValueType || _copies.TryAdd(value, ObjectCopier.CopyShallowly(value));
            if (!isNew)
            {
                continue;
            }

            foreach (var part in PartsOf(value).OfType<object>().Where(IsData))
            {
                pending.Push(part);
            }
        }
    }

    private static IEnumerable<object?> PartsOf(object value)
    {
        if (value is Array array)
        {
            return IsPlain(array.GetType().GetElementType()!) ? [] : array.Cast<object?>();
        }

        return FieldsOf(value.GetType()).Select(field => PartIn(field, value));
    }

    /// <summary>A field of an interface's type holds a service, unless it holds a collection.</summary>
    private static object? PartIn(FieldInfo field, object owner)
    {
        var held = IsPlain(field.FieldType) ? null : field.GetValue(owner);
        return field.FieldType.IsInterface && held is not IEnumerable ? null : held;
    }

    private static bool IsPlain(Type type) => type.IsPrimitive || type.IsEnum || type == typeof(string);

    private static bool IsData(object value)
    {
        var type = value.GetType();
        if (IsPlain(type) || value is Delegate or IDisposable)
        {
            return false;
        }

        var isCollection = value is IEnumerable && type.Namespace != typeof(ConcurrentBag<>).Namespace;
        return isCollection || value is ValueType || !TypeModel.IsFrameworkType(type);
    }

    private static FieldInfo[] FieldsOf(Type type) =>
        Fields.GetOrAdd(type, static owner => [.. Accessors.FieldsOf(owner)]);
}

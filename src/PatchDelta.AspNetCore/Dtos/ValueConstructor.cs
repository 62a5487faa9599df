using System.Collections.Concurrent;
using System.Reflection;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>
/// The constructor of a value object that takes most of its members. It is the one that checks them and derives others,
/// whereas the shortest, by which stored values are read, is often an empty one for an ORM.
/// </summary>
internal sealed class ValueConstructor
{
    private static readonly ConcurrentDictionary<TypeModel, ValueConstructor?> Cache = new();

    private readonly TypeModel _model;
    private readonly ConstructorInvoker _invoker;
    private readonly Member[] _arguments;
    private readonly object?[] _defaults;

    private ValueConstructor(TypeModel model, ConstructorInfo constructor, Member[] arguments)
    {
        _model = model;
        _invoker = ConstructorInvoker.Create(constructor);
        _arguments = arguments;
        _defaults = Array.ConvertAll(constructor.GetParameters(), p => p.HasDefaultValue ? p.DefaultValue : null);
    }

    /// <summary>Null if no constructor takes members alone.</summary>
    public static ValueConstructor? Of(TypeModel model) => Cache.GetOrAdd(model, Find);

    /// <summary>A new object with the changed members, and the others of <paramref name="current"/>, if any.</summary>
    public object Build(object? current, List<(Member Member, object? Value)> changed)
    {
        var built = Invoke(current, changed);
        if (current is not null)
        {
            CarryOver(current, built);
        }

        foreach (var (member, value) in changed.Where(change => !_arguments.Contains(change.Member)))
        {
            member.Set(built, value);
        }

        return built;
    }

    private static ValueConstructor? Find(TypeModel model)
    {
        var constructors = model.Type.GetConstructors(
            BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic
        );
        foreach (var constructor in constructors.OrderByDescending(c => c.GetParameters().Length))
        {
            var parameters = constructor.GetParameters();
            Member[] members = [.. parameters.Select(parameter => MemberFor(model, parameter)).OfType<Member>()];
            if (members.Length > 0 && members.Length == parameters.Length)
            {
                return new ValueConstructor(model, constructor, members);
            }
        }

        return null;
    }

    private static Member? MemberFor(TypeModel model, ParameterInfo parameter) =>
        Array.Find(model.Members, member =>
            member.Name.Equals(parameter.Name, StringComparison.OrdinalIgnoreCase)
            && parameter.ParameterType.IsAssignableFrom(member.Type)
        );

    private object Invoke(object? current, List<(Member Member, object? Value)> changed)
    {
        var values = current is null ? [.. _defaults] : Array.ConvertAll(_arguments, member => member.Get(current));
        foreach (var (member, value) in changed.Where(change => _arguments.Contains(change.Member)))
        {
            values[Array.IndexOf(_arguments, member)] = value;
        }

        return _invoker.Invoke(values.AsSpan());
    }

    /// <summary>
    /// Keeps the members that the constructor does not take, but for those that it derives: the ones that it would give
    /// their stored value from the stored arguments.
    /// </summary>
    private void CarryOver(object current, object built)
    {
        var rebuilt = TryRebuild(current);
        foreach (var member in _model.Members.Where(member => member.HasStorage).Except(_arguments))
        {
            var held = member.Get(current);
            var isDerived = rebuilt is not null && Equals(held, member.Get(rebuilt));
            if (!isDerived)
            {
                member.Restore(built, held);
            }
        }
    }

    /// <summary>Null if the stored values would be refused today.</summary>
    private object? TryRebuild(object current)
    {
        try
        {
            return Invoke(current, []);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return null;
        }
    }
}

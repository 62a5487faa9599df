using System.Linq.Expressions;
using PatchDelta.Model;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql;

/// <summary>Maps <typeparamref name="T"/> to its table in code.</summary>
public sealed class EntityMapping<T>
{
    private readonly EntitySettings _settings;

    internal EntityMapping(EntitySettings settings) => _settings = settings;

    /// <summary>As <c>[Table]</c>.</summary>
    public EntityMapping<T> Table(string name, string? schema = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        _settings.Table = name;
        _settings.Schema = schema;
        return this;
    }

    /// <summary>As <c>[Key]</c>. Several members make a composite key, in this order.</summary>
    public EntityMapping<T> Key(params Expression<Func<T, object?>>[] members)
    {
        _settings.Keys = [.. members.Select(m => MemberPath.Require(m).Name)];
        return this;
    }

    /// <summary>As <c>[NotMapped]</c>.</summary>
    public EntityMapping<T> NotMapped(Expression<Func<T, object?>> member)
    {
        _settings.For(MemberPath.Require(member)).IsNotMapped = true;
        return this;
    }

    /// <summary>One column's mapping. The member can lie inside a complex type: <c>c => c.Address.Zip</c>.</summary>
    public ColumnMapping<TValue> Column<TValue>(Expression<Func<T, TValue>> member) =>
        new(_settings.For(MemberPath.Require(member)));

    /// <summary>Says what a client is told when a constraint or a unique index refuses a patch.</summary>
    /// <param name="name">Its name in the database, in any letter case.</param>
    /// <param name="member">The member to blame.</param>
    /// <param name="message">The sentence for the client.</param>
    public EntityMapping<T> Constraint(string name, Expression<Func<T, object?>> member, string message)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentException.ThrowIfNullOrEmpty(message);
        _settings.Constraints[name] = new ConstraintMeaning(MemberPath.Require(member), message);
        return this;
    }

    /// <summary>
    /// Says what a client is told when a trigger raises an error. Default: the error stays an exception.
    /// </summary>
    /// <param name="code">The error's SQLSTATE, its number or its whole text, in any letter case.</param>
    /// <param name="member">The member to blame.</param>
    /// <param name="message">The sentence for the client.</param>
    public EntityMapping<T> TriggerError(string code, Expression<Func<T, object?>> member, string message)
    {
        ArgumentException.ThrowIfNullOrEmpty(code);
        ArgumentException.ThrowIfNullOrEmpty(message);
        _settings.TriggerErrors[code] = new ConstraintMeaning(MemberPath.Require(member), message);
        return this;
    }
}

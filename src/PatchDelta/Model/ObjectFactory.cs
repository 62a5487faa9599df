using System.Linq.Expressions;
using System.Reflection;

namespace PatchDelta.Model;

/// <summary>Creates classes, structs and positional records from their members' values.</summary>
internal sealed class ObjectFactory
{
    /// <summary>Marks a member that keeps what the constructor gives it.</summary>
    public static readonly object Absent = new();

    private readonly Member[] _members;
    private readonly bool[] _isArgument;
    private readonly Func<object?[], object>? _construct;
    private readonly Type _type;

    public ObjectFactory(TypeModel model)
    {
        _type = model.Type;
        _members = model.Members;
        _isArgument = new bool[_members.Length];
        var constructor = FindConstructor();
        if (constructor is null && !_type.IsValueType)
        {
            return;
        }

        var values = Expression.Parameter(typeof(object?[]));
        var created = constructor is null
            ? Expression.New(_type)
            : Expression.New(constructor, constructor.GetParameters().Select(p => Argument(p, values)));
        _construct = Expression
            .Lambda<Func<object?[], object>>(Expression.Convert(created, typeof(object)), values)
            .Compile();
    }

    /// <summary>The constructor takes members, so it may check them.</summary>
    public bool HasArguments => Array.IndexOf(_isArgument, true) >= 0;

    /// <summary>Why <see cref="Create"/> cannot work, or null.</summary>
    public string? UsageError =>
        _construct is not null
            ? null
            : $"{_type.Name} cannot be created. Give it a constructor with no parameters, "
                + "or one whose parameters have the names and types of its properties.";

    public bool IsArgument(Member member) => _isArgument[member.Index];

    /// <summary>One <see cref="Absent"/> for each member, to be filled in by <see cref="Member.Index"/>.</summary>
    public object?[] NewValues()
    {
        var values = new object?[_members.Length];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = Absent;
        }

        return values;
    }

    /// <param name="values">By <see cref="Member.Index"/>.</param>
    /// <param name="isStored">The values come from the database, so they have been through the setters already.</param>
    public object Create(object?[] values, bool isStored = false)
    {
        var created = _construct?.Invoke(values) ?? throw new InvalidOperationException(UsageError);
        for (var i = 0; i < values.Length; i++)
        {
            var isLeftToConstructor = values[i] == Absent || _isArgument[i];
            if (isLeftToConstructor || !_members[i].HasStorage)
            {
                continue;
            }

            if (isStored)
            {
                _members[i].Restore(created, values[i]);
            }
            else
            {
                _members[i].Set(created, values[i]);
            }
        }

        return created;
    }

    /// <summary>The shortest one whose parameters all stand for members.</summary>
    private ConstructorInfo? FindConstructor()
    {
        if (_type.IsAbstract)
        {
            return null;
        }

        return _type
            .GetConstructors(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)
            .Where(c => c.GetParameters().All(p => MemberFor(p) is not null))
            .OrderBy(c => c.GetParameters().Length)
            .FirstOrDefault();
    }

    private Member? MemberFor(ParameterInfo parameter) =>
        _members.FirstOrDefault(m =>
            string.Equals(m.Name, parameter.Name, StringComparison.OrdinalIgnoreCase)
            && parameter.ParameterType.IsAssignableFrom(m.Type)
        );

    private ConditionalExpression Argument(ParameterInfo parameter, ParameterExpression values)
    {
        var index = MemberFor(parameter)!.Index;
        var type = parameter.ParameterType;
        _isArgument[index] = true;
        var value = Expression.ArrayIndex(values, Expression.Constant(index));
        var given = parameter.HasDefaultValue ? parameter.DefaultValue : null;
        Expression fallback = given is null
            ? Expression.Default(type)
            : Expression.Convert(Expression.Constant(given), type);
        return Expression.Condition(
            Expression.ReferenceEqual(value, Expression.Constant(Absent)),
            fallback,
            Expression.Convert(value, type)
        );
    }
}
